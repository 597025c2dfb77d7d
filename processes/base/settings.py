"""Check a model's own parameters (`settings`), and restore them from their stored form."""

import math
from collections.abc import Mapping

from processes.base.errors import InputError

Setting = float | str | list | None  # as it is stored; a scheduler may be given anything
UNRECORDED = "<not recorded>"
_SPELT = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}  # which JSON lacks


def check_settings(name: str, value: object) -> dict[str, Setting]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"{name} must be a dict, such as {{'trigger': 0.3}}, not {value!r}")
    for lost in (
        key for key, each in value.items() if isinstance(each, str) and each == UNRECORDED
    ):
        raise InputError(
            f"the scheduler's {lost} cannot be rebuilt from what the run recorded: "
            "give it in settings, or pass the scheduler itself as the model"
        )
    return {key: restored(each) for key, each in value.items()}


def restored(value: Setting) -> Setting:
    """A stored value, with its infinities as numbers again."""
    if type(value) is list:
        return [*map(restored, value)]
    return _SPELT.get(value, value) if isinstance(value, str) else value
