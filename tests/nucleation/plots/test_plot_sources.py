"""A picture refuses a source of the wrong kind."""

import pytest

from nucleation import InputError, plots, read_catalog, simulate

OF_RUNS = [
    "faces",
    "genealogy",
    "growth",
    "internal_stress",
    "lengths",
    "mean_strain",
    "microstructure",
    "pattern",
    "series",
    "transformation",
]


@pytest.mark.parametrize("name", plots.__all__)
def test_the_wrong_kind_of_source_is_refused(name, tmp_path):
    wrong = [read_catalog({"energy": [1.0, 2.0, 3.0]}), None, "run.parquet", [1, 2]]
    if name not in OF_RUNS:
        wrong.append(simulate(seed=1, min_length=0.2))
    path = {"growth": ["a.gif"], "save": ["a.png"], "comparison": ["hits"]}.get(
        name, ["a.html"] * ("report" in name)
    )
    for source in wrong:
        with pytest.raises(InputError):
            getattr(plots, name)(source, *(tmp_path / each for each in path))
    assert not list(tmp_path.iterdir())
