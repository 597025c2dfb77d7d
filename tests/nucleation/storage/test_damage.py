"""A flipped bit gives the right data or one clear line, in new files and in those of format 1."""

import json
import os
import shutil
from contextlib import suppress

import numpy as np
import pyarrow.parquet as pq
import pytest

from nucleation import InputError, load, load_study, simulate, sweep
from tests.support.checks import assert_same_table
from tests.support.marks import slow
from tests.support.paths import ROOT

STORED = ROOT / "tests" / "format-1"
FLIPS = int(os.environ.get("NUCLEATION_FLIPS", 60))


def contents(path):
    if (path / "study.json").exists():
        study = load_study(path)
        return (study.seed, study.failures), [study.table, study.histograms]
    run = load(path)
    totals = run.summary(), run.histogram(True)[0].tolist(), run.record.log.extent("time")
    return totals, [run.events, run.record.log.rectangles]


def made(name, path):
    if name == "study":
        options = {"measure": lambda run: {"first": run.events["length"][:2]}, "workers": 1}
        sweep(delta=[0.05, 0.2], min_length=0.2, replicates=2, seed=1, out=path, **options)
    elif name == "run-in-parts":
        simulate(seed=1, min_length=0.1, parts=path)
    else:
        simulate(seed=1, min_length=0.1).save(path)


@pytest.mark.parametrize("age", [*slow("new"), "format 1"])
@pytest.mark.parametrize("name", ["run.parquet", "run-in-parts", "study"])
def test_a_flipped_bit_is_reported_or_harmless(name, age, tmp_path):
    path, rng = tmp_path / name, np.random.default_rng(0)
    if age == "new":
        made(name, path)
    else:
        (shutil.copytree if (STORED / name).is_dir() else shutil.copy)(STORED / name, path)
    totals, tables = contents(path)
    files = [path] if path.is_file() else [*path.glob("[!.]*.json"), min(path.glob("parts/*"))]
    for file in files:
        whole, refused = file.read_bytes(), 0
        for place, bit in rng.integers(0, [len(whole), 8], (FLIPS, 2)).tolist():
            file.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :])
            try:
                found = contents(path)
                for table, original in zip(found[1], tables, strict=True):
                    assert_same_table(table, original)
                assert found[0] == totals, (file.name, place, bit)
            except InputError as error:
                assert str(path) in str(error) and "\n" not in str(error)
                refused += 1
        file.write_bytes(whole)
        assert refused > FLIPS / 4 or file.name == "code.json"  # which only resuming reads


@pytest.mark.slow
def test_a_flipped_bit_in_the_record_of_code_is_reported_on_resuming(tmp_path):
    made("study", tmp_path)
    file, refused = tmp_path / "code.json", 0
    whole, flips = file.read_bytes(), FLIPS // 5
    for place, bit in np.random.default_rng(0).integers(0, [len(whole), 8], (flips, 2)).tolist():
        file.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :])
        try:
            made("study", tmp_path)
        except InputError as error:
            assert str(tmp_path) in str(error) and "\n" not in str(error)
            refused += 1
    assert refused > flips / 4


def test_a_page_that_counts_too_few_values_never_shortens_a_histogram(tmp_path):
    folder = shutil.copytree(STORED / "study", tmp_path / "study")
    (part,) = folder.glob("parts/*")
    whole, histograms = part.read_bytes(), load_study(folder).histograms
    start = pq.read_metadata(part).row_group(0).column(9).data_page_offset
    for place in range(start, start + 24):  # the header of the page of counts
        for bit in range(8):
            part.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :])
            with suppress(InputError):
                assert_same_table(load_study(folder).histograms, histograms)


def test_a_changed_delta_never_relabels_a_study(tmp_path):
    manifest = shutil.copytree(STORED / "study", tmp_path / "study") / "study.json"
    manifest.write_text(manifest.read_text().replace('"delta": 0.05', '"delta": 0.04'))
    with pytest.raises(InputError, match="study.json is damaged"):
        load_study(manifest.parent)


def test_a_manifest_survives_an_editor(tmp_path):
    run = simulate(seed=1, min_length=0.1, parts=tmp_path)
    text = json.dumps(json.loads((tmp_path / "run.json").read_text()), indent=4)
    (tmp_path / "run.json").write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert load(tmp_path).summary() == run.summary()


def test_swapped_parts_are_noticed(tmp_path):
    folder = shutil.copytree(STORED / "run-in-parts", tmp_path / "run")
    run, (one, other, _) = load(folder), sorted(folder.glob("parts/*"))
    shutil.copy(one, other)
    with pytest.raises(InputError, match="is not the part"):
        run.events["length"]


def test_changed_values_under_valid_page_checksums_are_noticed(tmp_path):
    simulate(seed=1, max_events=20).save(tmp_path / "run.parquet")
    table = pq.read_table(tmp_path / "run.parquet")
    changed = table.set_column(table.column_names.index("x"), "x", table["y"])
    pq.write_table(changed, tmp_path / "run.parquet")
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "run.parquet")


@pytest.mark.parametrize("column", ["host_x", "left.list.element.x"])
def test_damage_found_after_loading_is_one_line_and_is_never_saved(column, tmp_path):
    path = tmp_path / "run.parquet"
    simulate(seed=1, max_events=50).save(path)
    (chunk,) = (
        chunk
        for chunk in pq.read_metadata(path).row_group(0).to_dict()["columns"]
        if chunk["path_in_schema"] == column
    )
    content = bytearray(path.read_bytes())
    content[chunk["data_page_offset"] + chunk["total_compressed_size"] - 8] ^= 1
    path.write_bytes(content)
    run = load(path)
    for use in (lambda: run.genealogy, lambda: run.save(tmp_path / "copy.parquet")):
        with pytest.raises(InputError, match="run.parquet is truncated or damaged"):
            use()
    assert list(tmp_path.iterdir()) == [path]
