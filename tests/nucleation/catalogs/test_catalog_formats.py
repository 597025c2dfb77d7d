"""Binary files, archives and tables in memory, as their own libraries write them."""

import bz2
import gzip
import lzma
import shutil
import sqlite3
import tarfile
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.io import savemat

from nucleation import InputError, read_catalog
from tests.support.notes import codes
from tests.support.paths import reference_file

HITS = {"time_ms": np.array([1.0, 2, 4]), "amplitude_db": np.array([40, 60, 80])}
CSV = pd.DataFrame(HITS).to_csv(index=False).encode()


def assert_hits(catalog):
    assert catalog["time"] == pytest.approx([0.001, 0.002, 0.004])
    assert catalog["amplitude"] == pytest.approx([100, 1000, 10_000])


def records():
    return pd.DataFrame(HITS).to_records(index=False)


@pytest.mark.parametrize(
    "make",
    [
        dict,
        pd.DataFrame,
        pa.table,
        lambda _: records(),
        lambda h: pd.DataFrame(h).set_index("time_ms"),
    ],
)
def test_tables_in_memory(make):
    assert_hits(read_catalog(make(HITS)))


@pytest.mark.slow
def test_polars():
    assert_hits(read_catalog(pytest.importorskip("polars").DataFrame(HITS)))


def test_the_callers_arrays_stay_their_own():
    energy = np.array([1.0, 2.0])
    catalog = read_catalog({"energy": energy})
    energy[0] = 9
    assert catalog["energy"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({"t": [1, 2], "energy": [1]}, "mine has columns of unequal lengths"),
        ({"energy": [1, "oops"]}, "'oops' is not a number"),
        ({}, "no column"),
        (pd.DataFrame({"energy": []}), "no hits"),
        (None, "a catalog is a file name"),
        (np.ones((2, 3, 4)), "shape"),
    ],
)
def test_unfit_tables(table, complaint):
    with pytest.raises(InputError, match=complaint):
        read_catalog(table, name="mine")


@pytest.mark.parametrize("save", ["to_parquet", "to_feather"])
@pytest.mark.parametrize("unit", ["ns", "us", "ms"])
@pytest.mark.parametrize("origin", [pd.Timedelta(0), pd.Timestamp("2025-03-01", tz="UTC")])
def test_typed_times_and_binary_columns(tmp_path, save, unit, origin):
    time = (origin + pd.to_timedelta([1, 2, 4], "ms")).as_unit(unit)
    frame = pd.DataFrame({"time": time, "amp_db": [40, 60, 80], "wave": [b"\xff\xfe"] * 3})
    getattr(frame, save)(tmp_path / "hits")
    assert_hits(read_catalog(tmp_path / "hits"))


def test_archives(tmp_path):
    for module in (gzip, bz2, lzma):
        (tmp_path / "packed").write_bytes(module.compress(CSV))
        assert_hits(read_catalog(tmp_path / "packed"))
        (tmp_path / "packed").write_bytes(module.compress(CSV)[:-12])
        with pytest.raises(InputError, match="cannot be read as a compressed file"):
            read_catalog(tmp_path / "packed")
    (tmp_path / "a.csv").write_bytes(CSV)
    with tarfile.open(tmp_path / "hits.tgz", "w:gz") as tar:
        tar.add(tmp_path / "a.csv", "run/a.csv")
    assert_hits(read_catalog(tmp_path / "hits.tgz"))
    with zipfile.ZipFile(tmp_path / "hits.zip", "w") as archive:
        for name, content in {"a.csv": CSV, "b.csv": "1", "__MACOSX/._a": "", "README": ""}.items():
            archive.writestr(name, content)
    with pytest.raises(InputError, match=r"2 files \(a.csv, b.csv\)"):
        read_catalog(tmp_path / "hits.zip")
    assert_hits(read_catalog(tmp_path / "hits.zip", sheet="a.csv"))


def test_numpy_and_matlab(tmp_path):
    np.save(tmp_path / "records.npy", records())
    np.savez_compressed(tmp_path / "vectors.npz", **HITS, rate=5, load=np.ones(9))
    savemat(tmp_path / "vectors.mat", {**HITS, "sample": "NiTi"})
    savemat(tmp_path / "struct.mat", {"hits": HITS})
    savemat(tmp_path / "structs.mat", {"hits": records()})
    for path in tmp_path.iterdir():
        assert_hits(read_catalog(path))
    savemat(tmp_path / "matrix.mat", {"data": np.array([*HITS.values()])})
    roles = {"time": 1, "time_unit": "ms", "amplitude": 2, "amplitude_unit": "dB"}
    assert_hits(read_catalog(tmp_path / "matrix.mat", **roles))
    np.save(tmp_path / "objects.npy", np.array([{}, {}]))
    with pytest.raises(InputError, match="objects"):
        read_catalog(tmp_path / "objects.npy")


@pytest.mark.parametrize("userblock", [0, 512])
def test_hdf5(tmp_path, userblock):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "hits.h5", "w", userblock_size=userblock) as file:
        for name, values in HITS.items():
            title, unit = name.split("_")
            file.create_dataset(f"cooling/{title}", data=values).attrs["units"] = unit
        file.create_dataset("waveforms", (10**6, 10**4), "f4", chunks=(1, 10**4))
        file["heating"] = records()
    with pytest.raises(InputError, match="heating, cooling"):
        read_catalog(tmp_path / "hits.h5")
    for table in ("cooling", "heating"):
        assert_hits(read_catalog(tmp_path / "hits.h5", sheet=table))


@pytest.fixture
def pridb(tmp_path):
    return shutil.copyfile(reference_file("instruments/bearing.pridb"), tmp_path / "a%20b?.pridb")


def test_vallens_flags(pridb):
    flags = pytest.importorskip("vallenae.io").HitFlags
    counts = {flags.PULSE_SENT: 3, flags.PULSE_RECEIVED: 5, flags.SATURATION: 7, flags.TIMEOUT: 2}
    with closing(sqlite3.connect(pridb)) as database, database:
        for flag, count in counts.items():
            some = "SELECT SetID FROM ae_data WHERE SetType = 2 AND Status = 0 LIMIT ?"
            database.execute(
                f"UPDATE ae_data SET Status = ? WHERE SetID IN ({some})", (flag, count)
            )
    hits = read_catalog(pridb)
    assert (len(hits), hits.account.left_out["test pulses"]) == (482, 8)
    assert (hits["saturated"].sum(), hits["timed_out"].sum()) == (7, 2)


def test_a_database_in_wal_mode_is_read_whole_and_left_alone(pridb):
    def folder():
        return {path.name: path.read_bytes() for path in pridb.parent.iterdir()}

    with closing(sqlite3.connect(pridb, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("DELETE FROM ae_data WHERE SetID = 984")  # a hit, so far only in the log
        assert len(read_catalog(pridb)) == 489
    before = folder()
    pridb.parent.chmod(0o555)
    assert len(read_catalog(pridb)) == 489
    pridb.parent.chmod(0o755)
    assert folder() == before and len(before) == 1


@pytest.mark.parametrize("name", ["bearing.pridb", "210527-CH1-15.DTA"])
def test_no_cut_passes_in_silence(tmp_path, name):
    whole = reference_file(f"instruments/{name}").read_bytes()
    intact = read_catalog(reference_file(f"instruments/{name}"))
    assert "file-incomplete" not in codes(intact.warnings)
    last_record = 9  # of a .DTA file, so that this cut leaves none broken
    cuts = [*np.random.default_rng(1).integers(1, len(whole), 15), len(whole) - last_record]
    for cut in cuts:
        (tmp_path / name).write_bytes(whole[:cut])
        try:
            assert "file-incomplete" in codes(read_catalog(tmp_path / name).warnings)
        except InputError as error:
            assert "cut short" in str(error)
