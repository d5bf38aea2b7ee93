"""The Gibbs block for the paths that move all products at once.

Each path's variances are drawn with that path integrated out. Then all paths are drawn together,
with the common coefficients integrated out, so that a search and a drift can trade places freely.
"""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.response.model import DIFFUSE_VARIANCE, Paths
from trendspot.response.sampler.elimination import eliminate, substitute
from trendspot.response.sampler.steps import draw_normal, draw_spreads, draw_variance


@dataclass(frozen=True)
class Course:
    """One draw of the paths. Their levels belong to the intercepts and the weights."""

    total: Floats  # period x path
    walks: Floats  # period x path
    shapes: Floats
    variances: Floats


@dataclass(frozen=True)
class Evidence:
    """Weighted cross-products of the loadings and some columns, the last being the residuals."""

    precision: Floats  # period x path x path
    cross: Floats  # period x path x column
    gram: Floats  # column x column


def flat_course(paths: Paths | None, variances: Floats) -> Course:
    flat = np.zeros(paths.loadings.shape[1:] if paths else (0, 0))
    return Course(flat, flat, np.zeros(len(paths.path_of) if paths else 0), variances)


def draw_course(paths: Paths, evidence: Evidence, last: Course, rng: np.random.Generator) -> Course:
    count, shapes = last.total.shape[1], len(paths.path_of)
    of_paths = _draw_path_variances(paths, evidence, last, rng)
    cross, gram = _with_shapes(paths, evidence)
    band, border = eliminate(evidence.precision, cross, of_paths)
    collapsed = gram - border.T @ border
    precision, score = collapsed[:-1, :-1], collapsed[:-1, -1].copy()

    def with_priors(variances: Floats) -> Floats:
        return precision + np.diag(np.append(np.zeros(len(score) - shapes), 1 / variances))

    of_shapes, priors = last.variances[2 * count :], paths.priors[2 * count :]
    covariance = np.linalg.inv(with_priors(of_shapes))
    of_shapes = draw_spreads(covariance[None], score[None], of_shapes, priors, rng)
    coefficients = draw_normal(with_priors(of_shapes), score, rng)
    shocks, walks = _draw_paths(band, border[:, -1] - border[:, :-1] @ coefficients, rng)
    walks, coefficients = walks - walks.mean(axis=0), coefficients[-shapes:]
    total = shocks + walks + _shaped(paths, coefficients)
    return Course(total, walks, coefficients, np.append(of_paths, of_shapes))


def _draw_path_variances(
    paths: Paths, evidence: Evidence, last: Course, rng: np.random.Generator
) -> Floats:
    """Path by path, given the others. Each is redrawn before the next one conditions on it."""
    total, shaped, count = last.total.copy(), _shaped(paths, last.shapes), last.total.shape[1]
    steps, shocks = last.variances[: 2 * count].reshape(2, count).copy()
    terms = np.empty((len(total), 4))
    for path in range(count):
        total[:, path] = shaped[:, path]
        score = evidence.cross[:, path, -1] - np.vecdot(evidence.precision[:, path], total)
        precision = evidence.precision[:, path, path].copy()
        terms[:, 0] = precision > 0
        error = 1 / np.where(precision > 0, precision, 1.0)
        terms[:, 1], terms[:, 2], terms[:, 3] = score * error, error + shocks[path], 0.0
        walk = (DIFFUSE_VARIANCE, 0.0, 1.0, len(terms))
        steps[path] = draw_variance(steps[path], terms, walk, paths.priors[path], rng)
        terms[:, 2], terms[:, 3], walk = (
            error,
            1.0,
            (DIFFUSE_VARIANCE, steps[path], 0.0, len(terms)),
        )
        shocks[path] = draw_variance(shocks[path], terms, walk, paths.priors[count + path], rng)
        variances = np.array([steps[path], shocks[path]])
        band, border = eliminate(precision[:, None, None], score[:, None, None], variances)
        total[:, path] += _draw_paths(band, border[:, 0], rng).sum(axis=0)[:, 0]
    return np.append(steps, shocks)


def _draw_paths(band: Floats, score: Floats, rng: np.random.Generator) -> Floats:
    """The passing shocks and the walks, each period x path."""
    drawn = substitute(band, score + rng.standard_normal(len(score)))
    return drawn.reshape(-1, 2, band.shape[1] // 2).swapaxes(0, 1)


def _shaped(paths: Paths, coefficients: Floats) -> Floats:
    return (paths.shapes * coefficients) @ np.eye(paths.loadings.shape[2])[paths.path_of]


def _with_shapes(paths: Paths, evidence: Evidence) -> tuple[Floats, Floats]:
    """`cross` and `gram` with a column, before the residuals, for each shape times its loadings."""
    common, shaped = evidence.cross[..., :-1], evidence.precision[..., paths.path_of]
    cross = np.dstack([common, shaped * paths.shapes[:, None], evidence.cross[..., -1]])
    old = np.append(np.arange(common.shape[2]), -1)
    gram, new = np.empty((cross.shape[2],) * 2), slice(common.shape[2], -1)
    gram[np.ix_(old, old)] = evidence.gram
    gram[new] = np.einsum("ts,tsc->sc", paths.shapes, cross[:, paths.path_of])
    gram[:, new] = gram[new].T
    return np.ascontiguousarray(cross), gram
