"""The manual's examples run, its links lead somewhere, and its commands use real flags."""

import re
import shlex

import pytest
import typer.main

import trendspot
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
