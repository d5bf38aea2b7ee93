"""The manual's examples run, its links lead somewhere, and its commands use real flags."""

import re
import shlex
import shutil

import pytest
import typer.main

import trendspot
from tests import interface
from tests.support import ROOT
from trendspot.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [code for label, code in found if label == language]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    with trendspot.workers(1):
        for code in blocks(page, "python"):
            exec(compile(code, page.name, "exec"), names)
    results = [value for value in names.values() if hasattr(value, "converged")]
    assert all(result.converged for result in results)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_parse_and_links_resolve(page):
    commands = typer.main.get_command(app).commands
    for block in blocks(page, ""):
        for line in re.findall(r"^trendspot \w.*", block.replace("\\\n", " "), re.MULTILINE):
            _, name, *arguments = shlex.split(line, comments=True)
            assert commands[name].make_context(name, arguments).params
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_tutorial_prints_what_it_shows(trendspot_command, tmp_path, monkeypatch):
    """Each command is followed by its output, in which '...' stands for lines left out."""
    bundled = "src/trendspot/data/bundled"
    shutil.copytree(ROOT / bundled, tmp_path / bundled)
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs" / "tutorial.md"
    for command, shown in zip(blocks(page, ""), blocks(page, "text"), strict=True):
        assert command.startswith("python run.py ")
        with trendspot.workers(1):
            done = trendspot_command(*shlex.split(command)[2:])
        assert done.status == 0, done.stderr
        printed = done.stdout.replace("\\", "/").splitlines()
        assert [line for line in shown.splitlines() if line not in [*printed, "..."]] == []

    outlook = trendspot.load("out/jobs").outlook
    jobs = trendspot.example("retail")
    actual = jobs["2009-10":"2010-09"].sum() / jobs["2008-10":"2009-09"].sum() - 1
    assert actual[outlook.index].between(outlook["lower"], outlook["upper"]).all()
    for name in ("Furniture", "Cars and parts", "Food and drink"):
        row = "| {} | {change:+.0%} | {lower:+.0%} to {upper:+.0%} |"
        assert row.format(name, **outlook.loc[name]).replace("-0%", "0%") in page.read_text("utf-8")


def test_the_api_reference_lists_every_public_name():
    listed = re.findall(
        r"^::: trendspot\.(.+)", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M
    )
    assert sorted(listed) == sorted(interface.public_objects())
