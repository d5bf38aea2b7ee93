import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der

from trendspot.statespace import maximise


def banana(point):
    return -rosen(point), -rosen_der(point)


def test_finds_the_peak():
    optimum = maximise(banana, np.array([-1.2, 1.0]), tolerance=1e-6)
    assert optimum.converged
    assert_allclose(optimum.point, 1, atol=1e-5)


def test_an_iteration_limit_is_not_convergence():
    optimum = maximise(banana, np.array([-1.2, 1.0]), max_iterations=2)
    assert (optimum.converged, optimum.iterations) == (False, 2)


def test_a_stall_is_not_convergence():
    assert not maximise(lambda point: (0.0, np.ones(2)), np.zeros(2)).converged


def test_steps_back_from_where_the_function_is_undefined():
    optimum = maximise(lambda x: (float(np.log(x[0]) - 50 * x[0]), 1 / x - 50), np.array([0.5]))
    assert optimum.converged
    assert_allclose(optimum.point, 0.02, rtol=1e-3)
