"""Choosing a transfer function's differencing, noise, inputs, delays and orders. Arrays only.

Searching finds effects in noise, so an input must pass a test that allows for every delay, input
and trend that is tried. Only then is its shape refined, by BIC.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import stdtr

from trendspot.core.arrays import Flags, Floats
from trendspot.trends.explain.transfer import Form, Term, Transfer, fit_transfer

LONGEST_DELAY = 6
FAMILY_ERROR = 0.05
# Choosing the noise model from the same data makes the tests liberal, so the search aims lower.
_SEARCH_ERROR = FAMILY_ERROR / 2


@dataclass(frozen=True, eq=False)
class Identified:
    """A model of the differenced output over `output_unit` on the inputs over `input_units`."""

    transfer: Transfer
    differences: int
    output_unit: float
    input_units: Floats
    adjusted_p_values: Floats  # For each input: at its best delay, allowing for the whole search.
    r_squared: float


def identify(output: Floats, inputs: Floats, is_event: Flags, outputs_searched: int) -> Identified:
    differences = differences_needed(output)
    output, inputs = np.diff(output, differences), np.diff(inputs, differences, axis=0)
    inputs = inputs - np.where(is_event, 0, inputs.mean(axis=0))
    output_unit, input_units = output.std() + 1e-300, inputs.std(axis=0) + 1e-300
    output, inputs = output / output_unit, inputs / input_units

    longest = min(LONGEST_DELAY, len(output) // 8)
    delays = [range(2 if event else longest + 1) for event in is_event]
    tests = outputs_searched * sum(map(len, delays))
    p_values = np.ones(inputs.shape[1])
    best = with_best_noise((), output, inputs)
    waiting = set(range(inputs.shape[1]))
    while waiting:
        terms = [Term(column, delay) for column in sorted(waiting) for delay in delays[column]]
        trials = {term: _p_value(term, best.form, output, inputs, is_event) for term in terms}
        for column in waiting:
            p_values[column] = min(1, tests * min(trials[Term(column, d)] for d in delays[column]))
        term = min(trials, key=trials.__getitem__)
        if p_values[term.column] > _SEARCH_ERROR:
            break
        waiting.remove(term.column)
        best = _with_best_shape(term, best.form, output, inputs)
        best = with_best_noise(best.form.terms, output, inputs)
    r_squared = float(1 - best.residuals.var() / output[-len(best.residuals) :].var())
    return Identified(best, differences, output_unit, input_units, p_values, r_squared)


def differences_needed(output: Floats) -> int:
    """Difference until a Dickey-Fuller test rules out a unit root; too few is the worse error."""
    from statsmodels.tsa.stattools import adfuller

    for differences, significance in enumerate((0.001, 0.05)):
        series = np.diff(output, differences)
        lags = min(4, len(series) // 6)
        p_value = adfuller(series, maxlag=lags, autolag="BIC", result_object=False)[1]
        if p_value < significance:
            return differences
    return 2


def with_best_noise(terms: tuple[Term, ...], output: Floats, inputs: Floats) -> Transfer:
    forms = (Form(terms, ar, ma) for ar, ma in product(range(3), range(2)))
    return min((fit_transfer(form, output, inputs) for form in forms), key=lambda fit: fit.bic)


def _p_value(term: Term, form: Form, output: Floats, inputs: Floats, is_event: Flags) -> float:
    """Of the term's effect beside those already in. A driver's must not rest on a period or two."""
    fit = fit_transfer(replace(form, terms=(*form.terms, term)), output, inputs)
    if not fit.is_sound:
        return 1.0
    place = fit.form.place(len(form.terms)).start
    size, freedom = abs(fit.coefficients[place]), fit.degrees_of_freedom
    is_robust = 2 * stdtr(freedom, -size / fit.jackknife_errors[place]) < FAMILY_ERROR
    if not (is_robust or is_event[term.column]):
        return 1.0
    return float(2 * stdtr(freedom, -size / fit.errors[place]))


def _with_best_shape(term: Term, form: Form, output: Floats, inputs: Floats) -> Transfer:
    """An effect may begin a little before its strongest delay, and may linger."""
    shapes = (
        Term(term.column, term.delay - earlier, numerator, denominator)
        for earlier, numerator, denominator in product(range(2), range(3), range(3))
        if earlier <= min(term.delay, numerator) and numerator + denominator <= 2
    )
    fits = (fit_transfer(replace(form, terms=(*form.terms, s)), output, inputs) for s in shapes)
    # Twice BIC's usual charge: the extra coefficients were searched for too.
    return min(fits, key=lambda fit: fit.bic + np.log(len(output)) * len(fit.coefficients))
