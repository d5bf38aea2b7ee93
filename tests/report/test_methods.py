"""What holds for every method's report, on the saved result of each kind."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pptx import Presentation

import trendspot
from tests.support import ROOT
from trendspot.report import compose
from trendspot.report.opening import Opening

SAVED = sorted((ROOT / "tests" / "fixtures").glob("*/*.trendspot"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_each_opens_on_plain_words_and_a_picture_under_its_own_title(path, tmp_path):
    usual = trendspot.load(path)
    assert usual.title == type(usual).title
    result = replace(usual, options=replace(usual.options, title=" =Q3 <review>\n"))
    opening = Opening.of(result)
    said = [opening.headline, *opening.findings, *opening.caveats, *opening.further_caveats]
    assert opening.headline
    assert not re.search(r"[ (]--[a-z]|standard deviations|\bnan\b", " ".join(said))
    frames = [
        tuple(re.sub(r"'[^']*'|[\d.,%+-]+", "", one).split()[:4]) for one in result.findings()
    ]
    assert len(set(frames)) == len(frames)

    report = trendspot.write_output(result, tmp_path, slides=True)
    assert "<h1>=Q3 &lt;review&gt;</h1>" in report.read_text("utf-8")
    assert trendspot.load(tmp_path).title == "=Q3 <review>"
    cover, picture, *_ = Presentation(tmp_path / "slides.pptx").slides
    assert (cover.shapes.title.text, picture.shapes.title.text) == (result.title, opening.headline)
    assert any(shape.has_chart for shape in picture.shapes)


def test_an_update_keeps_the_title_unless_given_another(small_panel, trendspot_command, tmp_path):
    for name, end in (("a", -2), ("b", -1), ("c", None)):
        small_panel.iloc[:end].to_csv(tmp_path / f"{name}.csv")
    out = ["--out", tmp_path / "out"]
    assert trendspot_command("trends", tmp_path / "a.csv", "--title", " ", *out).status == 2
    trendspot_command("trends", tmp_path / "a.csv", "--factors", 1, "--title", "Kettles", *out)
    kept = trendspot_command("update", out[1], tmp_path / "b.csv", "--slides", *out)
    assert kept.stdout.startswith("Kettles\n")
    assert "slides.pptx" in kept.stdout
    trendspot_command("update", out[1], tmp_path / "c.csv", "--title", "Toasters", *out)
    assert trendspot.load(out[1]).title == "Toasters"


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_trend_is_drawn_in_the_percent_of_its_series(small_panel, preset):
    """Every series doubles by the same uneven course, with a little noise."""
    rng, share = np.random.default_rng(0), np.linspace(0, 1, len(small_panel))
    course = 2 ** (share + 0.2 * np.sin(np.pi * share) * rng.normal(size=len(share)).cumsum())
    amounts = 50 * course[:, np.newaxis] * rng.lognormal(0, 0.01, small_panel.shape)
    result = trendspot.fit_trends(small_panel * 0 + amounts, 1, season="none", preset=preset)
    (chart,) = compose(result).picture.panels().values()
    last = chart.frame.dropna(subset="estimate").iloc[-1]
    assert len(chart.faint) == 8
    np.testing.assert_allclose(last[["estimate", *chart.faint]].astype(float), 1, atol=0.1)


def test_the_trends_command_loads_only_what_it_needs(small_panel, small_fit, tmp_path):
    trendspot.write_report(small_fit, tmp_path / "first.html")  # Fills the caches.
    small_panel.to_csv(tmp_path / "panel.csv")
    program = "import sys; from trendspot import cli; assert not cli.run(); print(*sys.modules)"
    command = [sys.executable, "-c", program, "trends", "panel.csv", "--out", "out"]
    loaded = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    slow = {"altair", "vl_convert", "pptx", "statsmodels", "scipy.stats", "scipy.signal"}
    others = {
        f"trendspot.{name}.result" for name in ("tracking", "lifecycle", "response", "nowcast")
    }
    assert not (slow | others) & set(loaded.stdout.split())
