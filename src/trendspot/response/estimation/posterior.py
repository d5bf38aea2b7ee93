"""Running the chains until they mix, and what is kept of them."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.core.text import counted, listed
from trendspot.parallel import run_all
from trendspot.response.design.paths import PathShapes
from trendspot.response.design.sample import Sample
from trendspot.response.design.terms import INTERCEPT, MARKET, PRODUCT, Design, term
from trendspot.response.estimation.drift import Drift, drift_of, slopes
from trendspot.response.estimation.endogeneity import Controls
from trendspot.response.market import Columns, Market
from trendspot.response.model import Draws, Regression, combined
from trendspot.response.options import Options
from trendspot.response.sampler.gibbs import State, run_chain
from trendspot.response.sampler.mixing import LARGEST_R_HAT, LEAST_EFFECTIVE_SIZE, diagnose

MOST_ROUNDS = 4
KEPT_DRAWS = 500


@dataclass(frozen=True)
class Effort:
    """The draws in a chain's round, and what counts as mixed."""

    draws: int
    largest_r_hat: float
    least_size: int


FULL = Effort(1000, LARGEST_R_HAT, LEAST_EFFECTIVE_SIZE)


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
    drift: Drift = field(default_factory=Drift)

    def unmixed(self, effort: Effort = FULL) -> list[str]:
        table = self.diagnostics
        mixed = (table["r_hat"] < effort.largest_r_hat) & (table["ess"] > effort.least_size)
        return list(table.index[~mixed])

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Both tables of parameters as one."""
        own = [f"{name} of '{product}'" for product, name in self.product_parameters.index]
        return pd.concat([self.parameters, self.product_parameters.set_axis(own)])

    def mixing_warnings(self, model: str = "", effort: Effort = FULL) -> list[str]:
        if not (unmixed := self.unmixed(effort)):
            return []
        r_hat, ess = self.diagnostics["r_hat"].max(), self.diagnostics["ess"].min()
        return [
            f"The estimates{model} had not settled when the fit stopped, and may be far off. Ask "
            f"for more draws (--draws): the chains have not mixed for {listed(unmixed, 4)}, as "
            f"R-hat reaches {r_hat:.3f} (it should be below {effort.largest_r_hat}) and effective "
            f"size falls to {ess:.0f} (it should exceed {effort.least_size}) after "
            f"{counted(self.chains.shape[2], 'draw')} a chain."
        ]

    def push(self, columns: Columns, paths: Columns | None = None) -> Floats:
        """One period's columns times their effects, which for the `paths` are that period's own:
        draw x product, after any axes of theirs."""
        total, effects = np.zeros(self.noise.shape), self.effects | (paths or {})
        for name, values in columns.items():
            total = total + effects[name] * values
        return total


@dataclass(frozen=True)
class Problem:
    """A regression with the names of its parts."""

    market: Market
    design: Design
    sample: Sample
    regression: Regression
    own: list[str]  # After the intercept.
    shared: list[str]
    shapes: PathShapes | None
    controls: Controls | None

    @property
    def products(self) -> pd.Index:
        return self.market.products[self.design.fitted]


def sample_posterior(problem: Problem, options: Options, label: str, effort: Effort) -> Posterior:
    """Unless the number of draws is set, the chains go on for a few rounds more if they must."""
    seeds = np.random.SeedSequence(options.seed)
    work = partial(run_chain, problem.regression, problem.controls, options.draws or effort.draws)
    states: list[State | None] = [None] * options.chains
    draws = None
    for _ in range(1 if options.draws else MOST_ROUNDS):
        chains = run_all(work, list(zip(seeds.spawn(options.chains), states, strict=True)), label)
        added, states = combined(np.stack, [one for one, _ in chains]), [one for _, one in chains]
        draws = combined(np.hstack, [draws, added]) if draws else added
        posterior = _summarise(problem, draws, options.seed)
        if not posterior.unmixed(effort):
            break
        label = "Sampling further, until the chains mix"
    return posterior


def _summarise(problem: Problem, draws: Draws, seed: int) -> Posterior:
    design, drift = problem.design, Drift()
    kept = combined(lambda parts: _thinned(parts[0]), [draws])

    def per_product(values: Floats) -> Floats:
        padded = np.zeros((len(values), len(design.fitted)), dtype=np.float32)
        padded[:, design.fitted] = values
        return padded

    names = [*problem.shared, *problem.own, *(f"sd_{name}" for name in problem.own)]
    names += [term("sd_zeta", name) for name in design.features]
    common = np.dstack([draws.shared, draws.mean, np.sqrt(draws.spread), np.sqrt(draws.wobble)])
    if problem.shapes:
        kept = _stable(kept, problem.regression, len(design.lags))
        paths = [MARKET, *design.drift_centres]
        names += [term(one, name) for one in ("slope", "sd_drift", "sd_shock") for name in paths]
        deviations = np.sqrt(draws.path_variances[..., : 2 * len(paths)])
        common = np.dstack([common, slopes(draws, problem.shapes), deviations])
        drift = drift_of(
            kept, problem.shapes, [term("drift", one) for one in paths], design.start, seed
        )
    if wander := problem.regression.wander:
        names.append(term("sd_drift", PRODUCT))
        common = np.dstack([common, np.sqrt(draws.wander)])
        steps = np.sqrt(np.outer(kept.wander, wander.factors))
        drift = replace(drift, own_level=per_product(kept.levels), own_step=per_product(steps))
    order = sorted(range(len(names)), key=lambda position: _rank(names[position]))
    chains = np.ascontiguousarray(np.moveaxis(common, 2, 0)[order])
    own_names = [INTERCEPT, *problem.own]
    by_product = np.concatenate([draws.own, np.sqrt(draws.noise)[..., None]], axis=3)
    labels = [problem.products, [*own_names, "sd_noise"]]

    def shared(keys: list[str], values: Floats) -> Columns:
        return {name: values[:, [at]] for at, name in enumerate(keys)}

    own = {name: per_product(kept.own[..., at]) for at, name in enumerate(own_names)}
    return Posterior(
        design=design,
        parameters=_table(chains, pd.Index([names[at] for at in order], name="parameter")),
        product_parameters=_table(
            np.moveaxis(by_product.reshape(*by_product.shape[:2], -1), 2, 0),
            pd.MultiIndex.from_product(labels, names=["product", "parameter"]),
        ),
        chains=chains,
        effects=own | shared(problem.shared, kept.shared),
        noise=per_product(kept.noise),
        wobble=shared(design.features, kept.wobble),
        drift=drift,
    )


def _stable(draws: Draws, data: Regression, lags: int) -> Draws:
    """With lag effects scaled down where they would send sales off without limit, as some draws
    from a short history do. Each product's average fit stays as it was."""
    own, effects = draws.own.copy(), draws.own[..., -lags:]
    own[..., -lags:] = effects / np.maximum(np.abs(effects).sum(axis=-1, keepdims=True), 1.0)
    usual = data.own[..., -lags:].sum(axis=1) / data.used.sum(axis=1, keepdims=True)
    own[..., 0] += ((effects - own[..., -lags:]) * usual).sum(axis=-1)
    return replace(draws, own=own)


def _rank(name: str) -> int:
    """Parameters are listed with the most interesting first."""
    first = ("gamma", "beta", "rho", "zeta", "delta")
    symbol = name.partition("[")[0].partition("_")[0]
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
