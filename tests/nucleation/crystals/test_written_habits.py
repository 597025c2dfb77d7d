"""A scenario that we write keeps the habits as the user gave them."""

import pytest

from nucleation.crystals.habits import habits_of, habits_without_file
from nucleation.scenario import read_scenario, scenario_text


@pytest.mark.parametrize(
    ("written", "kept"),
    [
        ('[habits]\nA0 = 3.56\na = "2.8598(5)"', 'a = "2.8598(5)"'),
        ('[habits]\nname = "\\"α\\u007f"\na0 = 3.56\na = 2.8598\nfamilies = [1]', "families = [1]"),
        ("[habits]\nstretch = [[0.9, 0, 0], [0, 1, 0], [0, 0, 1.1]]", "stretch = [[0.9, 0, 0]"),
        ('habits = "Steel"', 'habits = "Steel"'),
        ('habits = "{2 11 12}"', 'habits = "{2 11 12}"'),
        ("[habits]\nnormals = [[1, 0], [0, 1]]", "normals = [[1, 0], [0, 1]]"),
    ],
)
def test_a_short_scenario_gives_the_same_planes_without_the_alloys_file(written, kept, tmp_path):
    alloy, scenario = tmp_path / "mine.toml", tmp_path / "scenario.toml"
    alloy.write_text(written, "utf-8")
    planes = habits_of(alloy)
    text = scenario_text({"habits": planes, "delta": 0.1}, "", habits_without_file(alloy))
    alloy.unlink()
    scenario.write_text(text, "utf-8")
    assert kept in text
    assert len(text) < 200
    assert habits_of(read_scenario(scenario, ["habits", "delta"], False)["habits"]) == planes
