"""Every public name documents its parameters and result, and every example runs."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import nucleation
import processes
from tests.support.paths import ROOT

MAIN = ("simulate", "sweep", "alloy", "analyze", "detect", "fit_model", "fit_power_law")


def exported(module):
    for name in module.__all__:
        found = getattr(module, name)
        if inspect.ismodule(found):
            yield from exported(found)
        else:
            yield f"{module.__name__}.{name}"


def public_names():
    """Those exported, and those of the reference, which adds results and what plugins see."""
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/**/*.md"))
    listed = re.findall(r"^::: (\S+)", pages, re.MULTILINE)
    names = {*exported(nucleation), "processes.schedulers.Scheduler", *listed}
    return sorted(name for name in names if callable(pkgutil.resolve_name(name)))


def section(text, *titles):
    found = re.search(rf"^(?:{'|'.join(titles)}):\n((?:    .*\n?|\n)+)", text, re.MULTILINE)
    return found[1] if found else ""


def faults_of_function(function):
    text, signature = inspect.getdoc(function) or "", inspect.signature(function)
    taken = {name for name in signature.parameters if name not in ("self", "cls")}
    told = set(re.findall(r"^    \**(\w+)(?: \(.*?\))?:\s+\S", section(text, "Args"), re.MULTILINE))
    faults = [] if text else ["has no docstring"]
    faults += [f"does not document {name}" for name in sorted(taken - told)]
    if not any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values()):
        faults += [f"documents {name}, which it does not take" for name in sorted(told - taken)]
    if signature.return_annotation not in (None, "None") and not section(text, "Returns", "Yields"):
        faults.append("does not document its result")
    return faults


def faults_of(name, found):
    if not inspect.isclass(found):
        return [f"{name} {fault}" for fault in faults_of_function(found)]
    text = found.__doc__ or ""  # a dataclass without one is given its signature
    faults = [] if text and not text.startswith(f"{found.__name__}(") else [f"{name} has no text"]
    for member, method in inspect.getmembers(found, inspect.isroutine):
        ours = (getattr(method, "__module__", None) or "").startswith(("nucleation", "processes"))
        if ours and callable(method) and not method.__name__.startswith("_"):
            faults += faults_of(f"{name}.{member}", method)
    return faults


def modules_with_examples():
    for package in (nucleation, processes):
        folder = Path(package.__file__).parent
        for path in sorted(folder.rglob("*.py")):
            if ">>> " in path.read_text("utf-8"):
                parts = path.relative_to(folder.parent).with_suffix("").parts
                yield ".".join(parts).removesuffix(".__init__")


def test_the_check_finds_what_is_missing():
    def scaled(length: float, factor: float) -> float:
        """Scale a length.

        Args:
            length: Any.
            scale: Renamed since.
        """

    assert faults_of_function(scaled) == [
        "does not document factor",
        "documents scale, which it does not take",
        "does not document its result",
    ]


@pytest.mark.parametrize("name", public_names())
def test_a_public_name_documents_its_parameters_and_result(name):
    assert not (faults := faults_of(name, pkgutil.resolve_name(name))), "\n".join(faults)


@pytest.mark.parametrize("name", MAIN)
def test_a_main_function_has_an_example(name):
    assert ">>> " in section(inspect.getdoc(getattr(nucleation, name)), "Examples")


@pytest.mark.slow
@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(name), verbose=False)
    assert attempted and not failed
