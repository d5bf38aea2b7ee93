"""The default response fit at the paper's size: time, memory, and agreement with NumPyro.

    python -m benchmarks.response_speed [--no-peer]

Both samplers run their chains one after another, and are compared on processor time. Ours is the
whole of `fit_response`; the peer's is its sampling alone, compilation and warm-up included.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import ROOT, best_seconds, in_fresh_process, peer_python, show, show_machine
from trendspot.response.estimation.problem import set_up
from trendspot.response.market import lay_out
from trendspot.response.sampler.mixing import diagnose


def default_fit(jobs: int | None) -> tuple[trendspot.ResponseResult, float]:
    market = trendspot.simulate_response()
    started = time.process_time()
    with trendspot.workers(jobs):
        result = trendspot.fit_response(market.frame, **market.columns)
    return result, time.process_time() - started


def peer_fit(result: trendspot.ResponseResult) -> tuple[dict[object, np.ndarray], float, int]:
    """The peer's chain x draw arrays under our names, its seconds, and its divergences."""
    problem = set_up(lay_out(result.inputs, result.options)[0], result.options)
    data = problem.regression
    arrays = {
        name: getattr(data, name)
        for name in ("outcome", "own", "shared", "exposure", "tilt", "brake")
    }
    arrays |= {f"{name}_prior": values for name, values in vars(data.priors).items()}
    arrays |= vars(data.paths)
    with tempfile.TemporaryDirectory() as folder:
        source, destination = Path(folder, "arrays.npz"), Path(folder, "draws.npz")
        np.savez(source, **arrays)
        script = ROOT / "benchmarks" / "response_peer.py"
        subprocess.run([peer_python("response"), script, source, destination], check=True)
        peer = dict(np.load(destination))
    products = problem.products
    paths = ["(market)", *problem.design.drift_centres]
    blocks = [
        ([f"sd_{kind}[{name}]" for kind in ("drift", "shock") for name in paths], peer["of_paths"]),
        ([f"slope[{name}]" for name in paths], peer["slope"]),
        (problem.shared, peer["shared"]),
        (problem.own, peer["mean"]),
        ([f"sd_{name}" for name in problem.own], peer["spread"]),
        ([f"sd_zeta[{name}]" for name in problem.design.features], peer["wobble"]),
        ([(product, "intercept") for product in products], peer["intercept"]),
        ([(product, "sd_noise") for product in products], np.sqrt(peer["noise"])),
        ([(product, name) for product in products for name in problem.own], peer["slopes"]),
    ]
    draws = {
        name: values.reshape(*values.shape[:2], -1)[..., position]
        for names, values in blocks
        for position, name in enumerate(names)
    }
    return draws, float(peer["seconds"]), int(peer["divergences"])


def compare_with_peer(result: trendspot.ResponseResult, seconds: float) -> None:
    draws, peer_seconds, divergences = peer_fit(result)
    ours = pd.concat([result.parameters, result.product_parameters])
    theirs = np.array([draws[name] for name in ours.index], dtype=float)
    r_hat, ess = diagnose(theirs)
    deviation = theirs.std(axis=(1, 2))
    gaps = np.abs(ours["estimate"] - theirs.mean(axis=(1, 2))) / deviation
    errors = gaps / np.sqrt(1 / ours["ess"] + 1 / ess)
    widths = (ours["upper"] - ours["lower"]) / np.ptp(
        np.quantile(theirs, [0.025, 0.975], (1, 2)), 0
    )
    show("NumPyro: processor time", f"{peer_seconds:.0f} s, {divergences} divergences")
    show("NumPyro: worst R-hat, fewest effective draws", f"{r_hat.max():.3f}, {ess.min():.0f}")
    show(f"Largest gap in {len(ours)} posterior means", f"{gaps.max():.2f} posterior deviations")
    show("The same in Monte Carlo errors", f"{errors.max():.1f}", "below 4.5", errors.max() < 4.5)
    show("Our 95% widths over the peer's", f"{widths.min():.2f} to {widths.max():.2f}")
    rate, peer_rate = ours["ess"].min() / seconds, ess.min() / peer_seconds
    measured = f"{rate:.1f} against {peer_rate:.2f}: {rate / peer_rate:.0f} times"
    show("Effective draws a second, worst parameter", measured, "10 times", rate >= 10 * peer_rate)


def main() -> None:
    show_machine()
    alone = in_fresh_process(default_fit, 1)
    result, seconds = alone.value
    facts = result.facts()
    show("One core: processor time", f"{seconds:.1f} s")
    show("One core: peak memory", f"{alone.megabytes:.0f} MB", "1 GB", alone.megabytes < 1024)
    elapsed = best_seconds(lambda: default_fit(None), repeats=1)  # Starting workers included.
    show("All cores: elapsed time", f"{elapsed:.1f} s", "30 s", elapsed < 30)
    show("Worst R-hat", f"{facts['worst_r_hat']:.4f}", "below 1.01", facts["worst_r_hat"] < 1.01)
    show("Fewest effective draws", f"{facts['least_ess']:.0f}", "400", facts["least_ess"] > 400)
    if "--no-peer" not in sys.argv:
        compare_with_peer(result, seconds)


if __name__ == "__main__":
    main()
