"""Running the chains until they mix, and what is kept of them."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.core.text import counted, listed
from trendspot.parallel import run_all
from trendspot.response.design.sample import Sample
from trendspot.response.design.terms import INTERCEPT, Design, term
from trendspot.response.estimation.endogeneity import Controls
from trendspot.response.market import Columns
from trendspot.response.model import Draws, Regression, combined
from trendspot.response.options import Options
from trendspot.response.sampler.gibbs import run_chain
from trendspot.response.sampler.mixing import LARGEST_R_HAT, LEAST_EFFECTIVE_SIZE, diagnose

DRAWS_PER_ROUND = 1000
MOST_ROUNDS = 4
KEPT_DRAWS = 500


@saved("response.Posterior")
@dataclass(frozen=True, kw_only=True, eq=False)
class Posterior:
    """One fitted model. `effects`, `noise` and `wobble` are a thinned set of joint draws, each
    draw x product, or draw x 1 where products share the value."""

    design: Design
    parameters: pd.DataFrame
    product_parameters: pd.DataFrame
    chains: Floats  # parameter x chain x draw, in the order of `parameters`
    effects: Columns
    noise: Floats
    wobble: Columns

    @property
    def unmixed(self) -> list[str]:
        table = self.diagnostics
        mixed = (table["r_hat"] < LARGEST_R_HAT) & (table["ess"] > LEAST_EFFECTIVE_SIZE)
        return list(table.index[~mixed])

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Both tables of parameters as one."""
        own = [f"{name} of '{product}'" for product, name in self.product_parameters.index]
        return pd.concat([self.parameters, self.product_parameters.set_axis(own)])

    def mixing_warnings(self, model: str = "") -> list[str]:
        if not self.unmixed:
            return []
        r_hat, ess = self.diagnostics["r_hat"].max(), self.diagnostics["ess"].min()
        return [
            f"The chains{model} have not mixed for {listed(self.unmixed, 4)}: R-hat reaches "
            f"{r_hat:.3f} (it should be below {LARGEST_R_HAT}) and effective size falls "
            f"to {ess:.0f} (it should exceed {LEAST_EFFECTIVE_SIZE}) after "
            f"{counted(self.chains.shape[2], 'draw')} a chain. Ask for more draws (--draws)."
        ]

    def push(self, columns: Columns) -> Floats:
        """One period's columns times their effects: draw x product, after any axes of theirs."""
        total = np.zeros(self.noise.shape)
        for name, values in columns.items():
            total = total + self.effects[name] * values
        return total


@dataclass(frozen=True)
class Problem:
    """A regression with the names of its parts."""

    design: Design
    sample: Sample
    notes: list[str]
    regression: Regression
    own: list[str]  # After the intercept.
    shared: list[str]
    products: pd.Index  # The fitted ones.
    controls: Controls | None = None


def sample_posterior(problem: Problem, options: Options, label: str) -> Posterior:
    """Unless the number of draws is set, the chains go on for a few rounds more if they must."""
    length = options.draws or DRAWS_PER_ROUND
    seeds = np.random.SeedSequence(options.seed)
    draws = None
    for _ in range(1 if options.draws else MOST_ROUNDS):
        starts = [_last(draws, chain) if draws else None for chain in range(options.chains)]
        tasks = list(zip(seeds.spawn(options.chains), starts, strict=True))
        work = partial(run_chain, problem.regression, problem.controls, length)
        added = combined(np.stack, run_all(work, tasks, label))
        draws = combined(np.hstack, [draws, added]) if draws else added
        posterior = _summarise(problem, draws)
        if not posterior.unmixed:
            break
        label = "Sampling further, until the chains mix"
    return posterior


def _last(draws: Draws, chain: int) -> Draws:
    return combined(lambda parts: parts[0][chain, -1], [draws])


def _summarise(problem: Problem, draws: Draws) -> Posterior:
    design = problem.design
    names = [*problem.shared, *problem.own, *(f"sd_{name}" for name in problem.own)]
    names += [term("sd_zeta", name) for name in design.features]
    common = np.dstack([draws.shared, draws.mean, np.sqrt(draws.spread), np.sqrt(draws.wobble)])
    order = sorted(range(len(names)), key=lambda position: _rank(names[position]))
    chains = np.ascontiguousarray(np.moveaxis(common, 2, 0)[order])
    own_names = [INTERCEPT, *problem.own]
    by_product = np.concatenate([draws.own, np.sqrt(draws.noise)[..., None]], axis=3)
    labels = [problem.products, [*own_names, "sd_noise"]]

    def per_product(values: Floats) -> Floats:
        kept = _thinned(values)
        padded = np.zeros((len(kept), len(design.fitted)), dtype=np.float32)
        padded[:, design.fitted] = kept
        return padded

    def shared(keys: list[str], values: Floats) -> Columns:
        return {name: _thinned(values)[:, [at]] for at, name in enumerate(keys)}

    own = {name: per_product(draws.own[..., at]) for at, name in enumerate(own_names)}
    return Posterior(
        design=design,
        parameters=_table(chains, pd.Index([names[at] for at in order], name="parameter")),
        product_parameters=_table(
            np.moveaxis(by_product.reshape(*by_product.shape[:2], -1), 2, 0),
            pd.MultiIndex.from_product(labels, names=["product", "parameter"]),
        ),
        chains=chains,
        effects=own | shared(problem.shared, draws.shared),
        noise=per_product(draws.noise),
        wobble=shared(design.features, draws.wobble),
    )


def _rank(name: str) -> int:
    """Parameters are listed with the most interesting first."""
    first = ("gamma", "beta", "rho", "zeta", "delta")
    symbol = name.partition("[")[0]
    return first.index(symbol) if symbol in first else len(first)


def _thinned(values: Floats) -> Floats:
    flat = values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])
    return flat[np.linspace(0, len(flat) - 1, min(KEPT_DRAWS, len(flat))).astype(int)]


def _table(chains: Floats, index: pd.Index) -> pd.DataFrame:
    r_hat, ess = diagnose(chains)
    lower, upper = np.quantile(chains, [0.025, 0.975], axis=(1, 2))
    estimate = chains.mean(axis=(1, 2), dtype=float)
    columns = {"estimate": estimate, "lower": lower, "upper": upper, "r_hat": r_hat, "ess": ess}
    return pd.DataFrame(columns, index=index, dtype=float)
