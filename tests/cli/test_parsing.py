"""What every command has in common: second values, help, and paths on Windows."""

import os
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core
import typer.main

from trendspot import cli
from trendspot.cli import flags

COMMANDS = typer.main.get_command(cli.app).commands
SALES = "month,{}\n2024-01,1\n2024-02,2\n2024-03,4\n"


def options_of(name):
    return [one for one in COMMANDS[name].params if one.param_type_name == "option"]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_second_value_is_refused_by_every_option_that_takes_one(trendspot_command, name):
    single = [one.opts[0] for one in options_of(name) if not (one.multiple or one.is_flag)]
    assert single
    for flag in single:
        done = trendspot_command(name, flag, "a", f"{flag}=b")
        assert done.status == 2
        assert f"{flag} takes one value, but was given 'a' and 'b'" in done.stderr


def test_repeats_that_lose_nothing_are_accepted(trendspot_command):
    same, listed = ["--region", "DE"] * 2, ["--phrase", "a b", "--phrase", "c d"]
    done = trendspot_command("query", *same, *listed)
    assert done.status == 0


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_every_flag_and_no_python_types(trendspot_command, name):
    text = trendspot_command(name, "--help").stdout
    assert {one.opts[0] for one in options_of(name)} <= set(text.split())
    assert not re.search(r"<\w|\{[A-Z]|\\|\.\.\.\]?\.\.\.", text)


def test_help_shows_what_may_be_left_out_or_repeated(trendspot_command):
    assert "trendspot trends INPUT... [OPTIONS]" in trendspot_command("trends", "--help").stdout
    text = " ".join(trendspot_command("query", "--help").stdout.split())
    assert "trendspot query [TERM]... [OPTIONS]" in text
    assert "--phrase TEXT Also match this exact phrase. [repeatable]" in text


@pytest.fixture
def on_windows(monkeypatch, capsys, tmp_path):
    """Run the program's own arguments as if no shell had expanded them."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(flags, "_PLAIN_SHELL", True)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["trendspot", *arguments])
        assert cli.run() == 0
        return capsys.readouterr().out

    return run


def test_on_windows_a_name_or_a_term_is_not_a_pattern(on_windows, write):
    write(SALES.format("meant"), "sales[1].csv")
    write(SALES.format("other"), "sales1.csv")
    assert "meant" in on_windows("read", "sales[1].csv")
    assert "sales1" not in on_windows("query", "sales?.csv")


def test_on_windows_paths_are_expanded_as_by_a_shell(on_windows, write, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    write(SALES.format("meant"), "a[1]/x.csv")
    write(SALES.format("other"), "a1/x.csv")
    assert "other" not in on_windows("read", "a[1]/*.csv", "--out", "~/tidy.csv")
    assert "meant" in Path("tidy.csv").read_text()
