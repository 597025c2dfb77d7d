"""What the public functions with many keywords share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from processes.base.keywords import refuse_unknown

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def refusing_unknown(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """An unknown keyword raises an InputError that names the nearest one, and no TypeError."""
    known = list(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*values: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        refuse_unknown(keywords, known, function.__name__)
        return function(*values, **keywords)

    return checked
