"""The manual's Python examples run as they stand."""

import re
import runpy
import shlex
import shutil

import pytest

import nucleation
from tests.support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
TUTORIAL, HITS = ROOT / "docs/tutorial.md", ROOT / "docs/made_up_hits.txt"
QUICK = {"README.md", "docs/guides/catalogs.md", "docs/guides/sizes.md"}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page, language="python"):
    pattern = rf"^```{language}\n(.*?)^```"
    return re.findall(pattern, page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def run_examples(page):
    names = {"__name__": "example"}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), names)
    return names


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=() if name_of(page) in QUICK else pytest.mark.slow)
        for page in PAGES
        if examples(page) and page != TUTORIAL
    ],
    ids=name_of,
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {"nucleation", "statistics"} & {*run_examples(page)}


@pytest.mark.slow
def test_the_tutorial_prints_and_draws_what_it_shows(cli, tmp_path, capsys):
    (tmp_path / "docs").mkdir()
    shutil.copy(HITS, tmp_path / "docs")
    names = run_examples(TUTORIAL)
    names["plt"].close("all")
    printed = " ".join(capsys.readouterr().out.split())
    for line in "".join(examples(TUTORIAL, "text")).splitlines():
        assert line in printed
    shown = re.findall(r"\]\(pictures/(\S+\.png)\)", TUTORIAL.read_text("utf-8"))
    assert sorted(shown) == sorted(path.name for path in tmp_path.glob("*.png"))

    for command in "".join(examples(TUTORIAL, "sh")).splitlines():
        cli(*shlex.split(command)[1:])
    assert names["nucleation"].load("first").n_events == names["run"].n_events
    assert (tmp_path / "hits/analysis.json").exists()


def test_the_made_up_hits_come_from_their_script(capsys):
    runpy.run_path(str(HITS.with_suffix(".py")))
    assert capsys.readouterr().out == HITS.read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_reference_has_every_public_name():
    text = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/python/*.md"))
    assert {*nucleation.__all__} <= {*re.findall(r"^::: nucleation\.(\w+)$", text, re.MULTILINE)}
