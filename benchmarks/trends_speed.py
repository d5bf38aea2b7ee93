"""The filter and the trends fit beside statsmodels, each on one worker and one BLAS thread."""

import functools
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import best_seconds, in_fresh_process, reference_file, show
from benchmarks.trends_forecasts import window
from trendspot.parallel import one_blas_thread
from trendspot.statespace import Season, Structure, smooth
from trendspot.trends.published.model import Observations, expect
from trendspot.trends.published.start import starting_parameters


def one_pass(cars: pd.DataFrame) -> None:
    from tests.statespace.references import Observed, published_model_in_statsmodels

    model = trendspot.fit_trends(cars, 7)._model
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


def whole_fits(cars: pd.DataFrame) -> None:
    from statsmodels.tsa.api import DynamicFactorMQ

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It does not converge, and says so.
        peer = DynamicFactorMQ(np.log(cars), factors=1, factor_multiplicities=7)
        theirs = best_seconds(lambda: peer.fit(disp=False), 2)
    assert trendspot.fit_trends(cars, 7).converged
    ours = best_seconds(lambda: trendspot.fit_trends(cars, 7), 5)
    measured = f"{ours:.2f} s against {theirs:.1f} s: {theirs / ours:.1f}x"
    show(
        "Converged 7-factor fit, with forecasts and intervals", measured, "10x", theirs / ours >= 10
    )
    megabytes = in_fresh_process(fit_alone, cars, 7).megabytes
    show("Its peak memory", f"{megabytes:.0f} MB", "under 500 MB", megabytes < 500)
    ours = best_seconds(lambda: trendspot.fit_trends(cars).forecast(12))
    show(
        "Default fit and forecast",
        f"{ours:.1f} s against {theirs:.1f} s",
        "less than the peer",
        ours < theirs,
    )


def fit_alone(panel: pd.DataFrame, factors: int, folder: Path | None = None) -> tuple[bool, float]:
    """Whether it converged, and the seconds that the fit took without any output."""
    started = time.perf_counter()
    with trendspot.workers(1):
        result = trendspot.fit_trends(panel, factors)
    seconds = time.perf_counter() - started
    if folder is not None:
        trendspot.write_output(result, folder)
    return result.converged, seconds


def large_panels() -> None:
    from tests.browser import opened

    for name, factors in (("finance_keywords_weekly", 5), ("us_all_categories_monthly.csv", 10)):
        panel = trendspot.read_series(reference_file(f"panels/{name}"))
        with tempfile.TemporaryDirectory() as folder:
            run = in_fresh_process(fit_alone, panel, factors, Path(folder))
            converged, seconds = run.value
            figure = f"{panel.shape[1]:,} x {len(panel)}, {factors} factors: fit, with output"
            is_met = converged and run.seconds < 30 and run.megabytes < 1000
            show(
                figure,
                f"{seconds:.1f} s, {run.seconds:.1f} s; {run.megabytes:.0f} MB",
                "30 s, 1 GB",
                is_met,
            )
            report, started = Path(folder) / "report.html", time.perf_counter()
            with opened(report):
                seconds = time.perf_counter() - started
            show(
                "Starting a browser and drawing its report",
                f"{seconds:.1f} s; {report.stat().st_size / 1e6:.1f} MB",
            )


def random_pass(series: int, periods: int) -> Callable[[], object]:
    data = Observations.of(np.random.default_rng(0).normal(size=(periods, series)))
    structure = Structure(periods, seasons=(Season(12),), copies=7)
    return functools.partial(expect, starting_parameters(data, structure), structure, data)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def growth() -> None:
    """The two sizes take turns, since the machine's speed drifts from second to second."""
    base = random_pass(45, 81)
    for what, size in (("series", (450, 81)), ("periods", (45, 810))):
        larger = random_pass(*size)
        seconds = np.median([best_seconds(larger) / best_seconds(base) for _ in range(50)])
        memory = peak_bytes(larger) / peak_bytes(base)
        measured, is_met = f"{seconds:.1f}x time, {memory:.1f}x memory", max(seconds, memory) <= 12
        show(f"One pass with 10 times the {what}", measured, "at most 12x", is_met)


def main() -> None:
    cars = window("cars", "2010-09")
    with one_blas_thread(), trendspot.workers(1):
        one_pass(cars)
        whole_fits(cars)
        growth()
    large_panels()


if __name__ == "__main__":
    main()
