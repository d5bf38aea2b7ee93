"""Sudden moves, sample designs and segments, on simulated surveys whose truth is known.

python -m benchmarks.track_surveys [--runs N] [jumps] [designs] [segments]
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import show
from tests.tracking import surveys
from trendspot import TrackerResult, fit_tracker

TARGETS = ("Jump in the last wave", "Jump midway")
Z_TEST = 2.638  # Two-sided 5%, shared among six measures.


def jumps(runs: int) -> None:
    """Six shares at 30%, in 20 waves of 200."""
    cases = {
        "Jump in the last wave": (slice(19, None), 1),
        "Jump midway": (slice(10, None), 1),
        "Spike midway": (slice(10, 11), 1),
        "Jump in three measures, last wave": (slice(19, None), 3),
    }
    for name, (waves, measures) in cases.items():
        truth = np.full((20, 6), 0.3)
        truth[waves, :measures] += 0.15
        rows = []
        for seed in range(runs if name in TARGETS else runs // 4):
            result = fit_tracker(surveys.shares(truth, 200, seed))
            row = result.change(waves.start, waves.start + 1).iloc[0]
            pooled = result.estimates["sample_mean"][[6 * waves.start - 6, 6 * waves.start]].mean()
            z_test = row.sample_change > Z_TEST * np.sqrt(pooled * (1 - pooled) / 100)
            rows.append([row.real, row.lower <= 0.15 <= row.upper, z_test, row.change])
        called, covered, z_test, size = np.mean(rows, axis=0)
        for figure, share, least in (("called", called, 0.7), ("covered", covered, 0.85)):
            target = (f"at least {least:.0%}", share >= least) if name in TARGETS else ()
            show(f"{name}: {figure}", f"{share:.0%}", *target)
        show(f"{name}: z-test calls; size found", f"{z_test:.0%}; {100 * size:.1f} points")

    flat = (fit_tracker(surveys.shares(np.full((20, 6), 0.3), 200, seed)) for seed in range(runs))
    calls = np.array([result.changes.groupby("period")["real"].any() for result in flat])
    share = calls.mean()
    show("Flat truth: waves with a false call", f"{share:.1%}", "at most 5%", share <= 0.05)
    show("Flat truth: latest waves with a false call", f"{calls[:, -1].mean():.1%}")

    truth = np.full((20, 6), 0.3)
    truth[:, 0] += np.linspace(0, 0.15, 20)
    drifts = [fit_tracker(surveys.shares(truth, 200, seed)) for seed in range(runs // 2)]
    steps = [each.changes.query("real and measure == 'q0'").size > 0 for each in drifts]
    show("Steady drift of 15 points: runs with a step called", f"{np.mean(steps):.0%}")


def designs(runs: int) -> None:
    cases: dict[str, tuple[Callable[..., pd.DataFrame], dict[str, Any], dict[str, Any]]] = {
        "Rotating panel": (surveys.panel, {}, {"respondent": "person"}),
        "Fresh clusters": (surveys.clustered, {}, {"cluster": "psu"}),
        "The same clusters": (surveys.clustered_again, {}, {"cluster": "psu"}),
        "Alternating pollsters": (surveys.polls, {"count": "n"}, {"source": "firm"}),
    }
    for name, (draw, plain, design) in cases.items():
        for kind, movement in (("flat", 0.0), ("moving", 0.05)):
            rows = []
            for seed in range(runs // 4):
                truth = surveys.walks(16, 3, movement, seed)
                frame = draw(truth, seed)
                fits = (fit_tracker(frame, **plain, **given) for given in (design, {}))
                rows.append(
                    [surveys.coverage(fit, surveys.as_measured(draw, truth)) for fit in fits]
                )
            (levels, changes), (ignored, _) = np.mean(rows, axis=0)
            figures = f"{levels:.1%}; changes {changes:.1%}; ignored {ignored:.1%}"
            show(f"{name}, {kind}: coverage", figures, "at least 92%", levels >= 0.92)


def segments(runs: int) -> None:
    """A segment of 30 a wave beside 370 others."""

    def error(result: TrackerResult, truth: np.ndarray) -> float:
        return float(np.abs(result.estimates["estimate"] - truth.ravel()).mean())

    for name in ("moves with the rest", "moves alone", "drifts away"):
        rows = []
        for seed in range(runs // 4):
            rest = surveys.walks(16, 3, 0.1, seed)
            own = surveys.walks(16, 3, 0.1, seed + 1000) if name == "moves alone" else rest
            own = own + np.linspace(0, 0.6, 16)[:, None] * (name == "drifts away")
            frame = surveys.segmented({"rest": (rest, 370), "small": (own, 30)}, seed)
            total = fit_tracker(frame, by="group")
            small = total.segments["small"]
            alone = fit_tracker(frame[frame["group"] == "small"])
            calls = total.differences.groupby("test")["real"].any()
            covered, _ = surveys.coverage(small, own)
            rows.append(
                [error(small, own), error(alone, own), covered, calls["drift"], calls["gap"]]
            )
        borrowing, apart, covered, drift, gap = np.mean(rows, axis=0)
        cut = f"{1 - borrowing / apart:.0%}; {covered:.1%}"
        show(f"A segment that {name}: error cut; coverage", cut)
        show(f"A segment that {name}: drift called; gap", f"{drift:.0%}; {gap:.0%}")


def main() -> None:
    parts = {part.__name__: part for part in (jumps, designs, segments)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--runs", type=int, default=200, help="for the main figures; others take fewer"
    )
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    with trendspot.workers(1):
        for name in arguments.parts:
            parts[name](arguments.runs)


if __name__ == "__main__":
    main()
