"""Box-Jenkins transfer functions, estimated by conditional least squares. Arrays only.

    diff(y) = constant + sum over inputs of [omega(B) / delta(B)] B^delay diff(x) + ARMA noise

with omega(B) = omega_0 + omega_1 B + ... and delta(B) = 1 - delta_1 B - ...
"""

import functools
from dataclasses import dataclass

import numpy as np
import scipy

from trendspot.core.arrays import Floats

BURN_IN = 2  # Residuals dropped by every model alike, so that their criteria can be compared.
_LARGEST_ROOT = 0.98


@dataclass(frozen=True)
class Term:
    """How one input acts. `numerator` and `denominator` are polynomial orders."""

    column: int
    delay: int
    numerator: int = 0
    denominator: int = 0

    @property
    def size(self) -> int:
        return 1 + self.numerator + self.denominator

    def respond(self, coefficients: Floats, impulse: Floats) -> Floats:
        omega, delta = np.split(coefficients, [1 + self.numerator])
        return np.asarray(
            scipy.signal.lfilter(np.append(np.zeros(self.delay), omega), _lags(delta), impulse)
        )


@dataclass(frozen=True)
class Form:
    """Coefficients are in order: the constant, each term's, autoregressive, moving average."""

    terms: tuple[Term, ...] = ()
    autoregressive: int = 0
    moving_average: int = 0

    @property
    def sizes(self) -> list[int]:
        return [1, *(term.size for term in self.terms), self.autoregressive, self.moving_average]

    def place(self, number: int) -> slice:
        """Where the coefficients of term `number` are."""
        first = sum(self.sizes[: number + 1])
        return slice(first, first + self.terms[number].size)

    def residuals(self, coefficients: Floats, output: Floats, inputs: Floats) -> Floats:
        constant, *effects, phi, theta = np.split(coefficients, np.cumsum(self.sizes)[:-1])
        noise = output - constant
        for term, effect in zip(self.terms, effects, strict=True):
            noise = noise - term.respond(effect, inputs[:, term.column])
        return np.asarray(scipy.signal.lfilter(_lags(phi), _lags(-theta), noise))[BURN_IN:]

    def is_stable(self, coefficients: Floats) -> bool:
        _, *effects, phi, theta = np.split(coefficients, np.cumsum(self.sizes)[:-1])
        deltas = [one[1 + term.numerator :] for term, one in zip(self.terms, effects, strict=True)]
        roots = (np.roots(_lags(lags)) for lags in (*deltas, phi, -theta))
        return all(np.abs(found).max(initial=0) < _LARGEST_ROOT for found in roots)


@dataclass(frozen=True, eq=False)
class Transfer:
    form: Form
    coefficients: Floats
    residuals: Floats
    jacobian: Floats
    converged: bool

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.residuals) - len(self.coefficients)

    @property
    def is_sound(self) -> bool:
        """Converged, stable, and with every coefficient identified."""
        if not (self.converged and self.degrees_of_freedom > 4):
            return False
        has_rank = np.linalg.matrix_rank(self.jacobian, rtol=1e-6) == len(self.coefficients)
        return bool(has_rank and self.form.is_stable(self.coefficients))

    @property
    def bic(self) -> float:
        count = len(self.residuals)
        fit = count * np.log(np.mean(self.residuals**2) + 1e-300)
        return float(fit + np.log(count) * len(self.coefficients)) if self.is_sound else np.inf

    @functools.cached_property
    def covariance(self) -> Floats:
        variance = self.residuals @ self.residuals / self.degrees_of_freedom
        return variance * self._influence @ self._influence.T

    @property
    def errors(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())

    @property
    def jackknife_errors(self) -> Floats:
        """HC3 standard errors, which are large when an estimate rests on a period or two."""
        leverage = np.einsum("tk,kt->t", self.jacobian, self._influence)
        left_out = self.residuals / (1 - leverage).clip(1e-6)
        return np.sqrt(((self._influence * left_out) ** 2).sum(axis=1))

    def gain(self, number: int) -> float:
        """Where the output ends up after a lasting unit rise in a term's input."""
        own = self.coefficients[self.form.place(number)]
        omega, delta = np.split(own, [1 + self.form.terms[number].numerator])
        return float(omega.sum() / (1 - delta.sum()))

    def impulse_response(self, number: int, steps: int) -> tuple[Floats, Floats]:
        """The output after a one-period unit rise in a term's input, with delta-method errors."""
        term, place, impulse = self.form.terms[number], self.form.place(number), np.eye(steps)[0]
        own, nudge = self.coefficients[place], 1e-6
        response = term.respond(own, impulse)
        nudged = np.array([term.respond(row, impulse) for row in own + nudge * np.eye(term.size)])
        slopes = (nudged - response) / nudge
        variances = np.einsum("js,jk,ks->s", slopes, self.covariance[place, place], slopes)
        return response, np.sqrt(variances.clip(0))

    @functools.cached_property
    def _influence(self) -> Floats:
        return np.linalg.pinv(self.jacobian)


def fit_transfer(form: Form, output: Floats, inputs: Floats) -> Transfer:
    """`output` and `inputs` are already differenced, and of about unit size."""
    start = np.zeros(sum(form.sizes))
    start[0] = output.mean()

    def residuals(coefficients: Floats) -> Floats:
        # A trial step may be explosive.
        return np.nan_to_num(form.residuals(coefficients, output, inputs), nan=1e6).clip(-1e6, 1e6)

    if len(output) - BURN_IN <= len(start):
        return Transfer(form, start, residuals(start), np.empty((0, len(start))), converged=False)
    found = scipy.optimize.least_squares(residuals, start, method="lm", ftol=1e-7)
    return Transfer(form, found.x, found.fun, found.jac, bool(found.success))


def _lags(coefficients: Floats) -> Floats:
    return np.append(1, -coefficients)
