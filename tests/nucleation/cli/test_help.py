"""Each flag has help of its own, under a heading."""

import pytest

from nucleation.cli import nucleation as group


@pytest.mark.parametrize("name", group.commands)
def test_every_flag_has_a_sentence_and_long_lists_have_headings(name):
    command = group.commands[name]
    flags = [each for each in command.params if each.param_type_name == "option"]
    assert not [each.name for each in flags if len((each.help or "").split("[")[0].split()) < 4]
    if len(flags) > 6:
        headed = {name for names in command.headings.values() for name in names}
        assert {each.name for each in flags} <= headed
