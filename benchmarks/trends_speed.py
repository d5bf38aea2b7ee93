"""The trends analysis beside the first release, and the general filter beside statsmodels."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import ROOT, best_seconds, release_source, show
from benchmarks.trends_windows import panel, positive_window, weekly_windows
from trendspot.parallel import one_blas_thread
from trendspot.statespace import smooth
from trendspot.trends.inputs import prepare
from trendspot.trends.options import Options
from trendspot.trends.published.model import expect
from trendspot.trends.published.search import estimate_published

TIMED_FIT = """
import sys, time, pandas, trendspot
from benchmarks.support import peak_megabytes
with trendspot.workers(1):
    trendspot.fit_trends(trendspot.simulate_trends(6, 48, 1).panel)
    panel, started = pandas.read_pickle(sys.argv[1]), time.process_time()
    trendspot.fit_trends(panel)
print(time.process_time() - started, peak_megabytes())
"""


def one_pass(cars: pd.DataFrame) -> None:
    from tests.statespace.references import Observed, published_model_in_statsmodels

    model, _ = estimate_published(prepare(cars, Options(7), as_published=True).series, Options(7))
    fitted, structure = model.parameters, model.structure()
    observed = Observed(
        model.data.values - fitted.intercepts, fitted.loadings, fitted.noise_variances
    )
    peer = published_model_in_statsmodels(
        observed, fitted.shock_variances, fitted.initial_variances, 12
    )
    peer.set_smoother_output(
        0, smoother_state=True, smoother_state_cov=True, smoother_state_autocov=True
    )
    assert abs(peer.smooth().llf - model.smoothed.loglikelihood) < 1e-6, "not the same model"

    theirs = best_seconds(peer.smooth, 20)
    ours = best_seconds(lambda: expect(fitted, structure, model.data), 300)
    measured = f"{ours * 1e3:.2f} ms against {theirs * 1e3:.0f} ms: {theirs / ours:.0f}x"
    show("One pass with EM's statistics, 45 x 81 x 7", measured, "30x", theirs / ours >= 30)

    # Two rank-p products with the state covariance per period, and eight of size p x p x states.
    inputs, states = model.state_space(structure), len(structure.dynamics.transition)
    operations = len(cars) * 2 * (2 * states**2 * 7 + 8 * 7**2 * states)
    rate = operations / best_seconds(lambda: smooth(*inputs), 300)
    square = np.random.default_rng(0).normal(size=(1500, 1500))
    peak = 2 * 1500**3 / best_seconds(lambda: square @ square, 5)
    show(
        "Its arithmetic rate, of a large BLAS product's",
        f"{rate / 1e9:.1f} of {peak / 1e9:.0f} GFLOP/s: {rate / peak:.0%}",
    )


def timed_fit(source: Path, series: pd.DataFrame, scratch: Path) -> list[float]:
    """CPU seconds and peak megabytes of the default analysis, with that source, on one worker."""
    series.attrs = {}
    series.to_pickle(scratch / "panel.pickle")
    command = [sys.executable, "-c", TIMED_FIT, str(scratch / "panel.pickle")]
    printed = subprocess.check_output(
        command, env=os.environ | {"PYTHONPATH": str(source)}, cwd=ROOT
    )
    return [float(figure) for figure in printed.split()]


def beside_release() -> None:
    *_, devices = weekly_windows()
    with tempfile.TemporaryDirectory() as folder:
        sources = ROOT / "src", release_source(Path(folder))
        for series, least in ((devices.training, 5), (panel("categories"), 1)):
            (ours, megabytes), (theirs, _) = (
                timed_fit(one, series.copy(), Path(folder)) for one in sources
            )
            measured = f"{ours:.1f} s against {theirs:.1f} s; {megabytes:.0f} MB"
            is_met = theirs / ours >= least and megabytes < 1000
            show(
                f"Default analysis of {series.shape[1]:,} x {len(series)}",
                measured,
                f"{least}x; 1 GB",
                is_met,
            )


def growth() -> None:
    def seconds(series: int, periods: int) -> float:
        simulated = trendspot.simulate_trends(series, periods, 2).panel
        started = time.process_time()
        trendspot.fit_trends(simulated, 2)
        return time.process_time() - started

    seconds(10, 48)  # Loads the compiled code.
    base = seconds(100, 120)
    for what, size in (("series", (1000, 120)), ("periods", (100, 1200))):
        ratio = seconds(*size) / base
        show(f"The analysis with 10 times the {what}", f"{ratio:.1f}x", "at most 12x", ratio <= 12)


def main() -> None:
    with one_blas_thread(), trendspot.workers(1):
        one_pass(positive_window("cars", "2010-09", 81))
        growth()
    beside_release()


if __name__ == "__main__":
    main()
