"""Hash a user's code and all that it refers to, with the same result in every process.

They are taken from the loaded code, since a file may be edited after it is read, and a notebook
has none. Comments, docstrings and line numbers are left out.
"""

import dis
import hashlib
import importlib
import importlib.util
import logging
import random
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, ModuleType

import numpy as np

from nucleation.storage.installed import is_installed

OURS = ("nucleation", "processes")
# These differ from one process to the next, though nothing was edited.
RESTLESS = (random.Random, np.random.Generator, np.random.RandomState, logging.Logger)
PLAIN = (type(None), bool, int, float, complex, str, bytes)


def fingerprints(plugins: Mapping[str, object]) -> dict[str, str]:
    """A hash for each of the `plugins`, and for each global name that their code leads to."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of objects that dislike being taken apart
        return _Walk(plugins).hashes()


class _Walk:
    def __init__(self, plugins: Mapping[str, object]) -> None:
        self.waiting = [*plugins.items()]
        # A plugin's own package is followed even if it is installed.
        self.packages = {_package_of(plugin) for plugin in plugins.values()}
        self.packages -= {*OURS, *sys.stdlib_module_names}
        self.modules: dict[str, ModuleType] = {}
        self.words: set[str] = set()  # any of which may be an attribute of one of the modules
        self.met: set[tuple[int, str]] = set()
        self.known: dict[int, tuple[object, str]] = {}  # the object is held, to keep its id

    def hashes(self) -> dict[str, str]:
        found: dict[str, str] = {}
        while self.waiting:
            name, value = self.waiting.pop()
            found[name] = _hashed([found.get(name, ""), self.hash(value)])
            for module in self.modules.values():
                self.follow(vars(module), self.words)
        return found

    def follow(self, namespace: Mapping[str, object], names: set[str]) -> None:
        for name in sorted(names & namespace.keys()):
            if not name.startswith("__") and (id(namespace), name) not in self.met:
                self.met.add((id(namespace), name))
                self.waiting.append((f"{namespace.get('__name__')}.{name}", namespace[name]))

    def hash(self, value: object) -> str:
        if type(value) in PLAIN:
            return hex(value) if type(value) is int else repr(value)
        if id(value) not in self.known:
            self.known[id(value)] = value, "itself"
            try:
                found = _hashed(map(self.hash, self.parts(value)))
            except Exception:  # an open file, a lock: only its kind can be told
                found = type(value).__qualname__
            self.known[id(value)] = value, found
        return self.known[id(value)][1]

    def parts(self, value: object) -> Iterable[object]:
        match value:
            case ModuleType():
                if self.is_users(value.__name__, getattr(value, "__file__", None)):
                    self.modules[value.__name__] = value
                return [value.__name__]
            case CodeType():
                return self.code_parts(value)
            case FunctionType():
                return self.function_parts(value)
            case type():
                return self.class_parts(value)
            case property():
                return value.fget, value.fset
            case cached_property():
                return [value.func]
            case np.ndarray() if type(value) is np.ndarray and not value.dtype.hasobject:
                return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
            case set() | frozenset():
                return ["set", *sorted(map(self.hash, value))]
            case list() | tuple() if type(value) in (list, tuple):
                return [type(value), *value]
            case Mapping() if type(value).__module__ == "builtins":
                return ["dict", *value.items()]
        return self.object_parts(value)

    def object_parts(self, value: object) -> Iterable[object]:
        if isinstance(value, RESTLESS):
            return [type(value)]
        if hasattr(value, "__wrapped__") and not self.is_users_class(type(value)):
            return [value.__wrapped__]  # compiled, cached, or a static method
        if isinstance(recipe := value.__reduce_ex__(4), str):
            return [recipe]
        method = getattr(value, "__func__", None)
        return [method, *recipe[:3], *([*items] for items in recipe[3:5] if items)]

    def function_parts(self, function: FunctionType) -> Iterator[object]:
        code, cells = function.__code__, []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not yet filled
                cells.append(cell.cell_contents)
        if not self.is_users(function.__globals__.get("__name__", ""), code.co_filename):
            yield function.__qualname__, getattr(function, "__wrapped__", None)
            yield [cell for cell in cells if callable(cell) or type(cell) in PLAIN]
            return
        steps = [*_all_steps(code)]
        loads = (step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        self.follow(function.__globals__, {*loads})
        for step in steps:
            if step.opname == "IMPORT_NAME":
                self.follow_import(step.argval, function.__globals__.get("__package__"))
        attributes = {name: each for name, each in vars(function).items() if name[:2] != "__"}
        yield code, cells, function.__defaults__, function.__kwdefaults__, attributes

    def follow_import(self, name: str, package: str | None) -> None:
        """One inside a function, which may not have run yet."""
        for full in (name, *([f"{package}.{name}".rstrip(".")] if package else [])):
            with suppress(Exception):
                top = full.partition(".")[0]
                spec = importlib.util.find_spec(top)
                if spec and self.is_users(top, spec.origin):
                    self.hash(importlib.import_module(full))

    def code_parts(self, code: CodeType) -> Iterator[object]:
        arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        yield arguments, code.co_exceptiontable
        for step in dis.get_instructions(code):
            # A constant's number shifts with the docstring, so its value is taken.
            operand = code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval
            if isinstance(operand, str):
                self.words.add(operand)
            yield step.opname
            yield operand

    def class_parts(self, kind: type) -> Iterator[object]:
        yield kind.__qualname__
        if self.is_users_class(kind):
            yield kind.__bases__
            for name, member in sorted(vars(kind).items()):
                if not name.startswith(("__", "_abc_")) or callable(member):
                    yield name, member

    def is_users_class(self, kind: type) -> bool:
        return self.is_users(
            kind.__module__, getattr(sys.modules.get(kind.__module__), "__file__", None)
        )

    def is_users(self, module: str, file: str | None) -> bool:
        package = module.partition(".")[0]
        if package in self.packages:
            return True
        if not file or file.startswith("<") or file in ("built-in", "frozen"):
            return package not in (*OURS, *sys.stdlib_module_names)
        return package not in OURS and not is_installed(file)


def _package_of(plugin: object) -> str:
    return str(getattr(plugin, "__module__", "builtins")).partition(".")[0]


def _all_steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _all_steps(constant)


def _hashed(texts: Iterable[str]) -> str:
    return hashlib.sha256(ascii([*texts]).encode()).hexdigest()[:16]
