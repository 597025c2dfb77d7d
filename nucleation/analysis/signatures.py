"""What the public functions do about a keyword that they lack."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from processes.base.keywords import refuse_unknown

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def refusing_unknown(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A misspelt keyword gets an InputError with the nearest name, in place of a TypeError."""
    known = inspect.signature(function).parameters

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        refuse_unknown(keywords, known, function.__name__)
        return function(*arguments, **keywords)

    return checked
