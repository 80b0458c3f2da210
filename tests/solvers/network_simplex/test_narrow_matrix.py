from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netftp.formulation.problem import UNLIMITED, FlowProblem
from netftp.solvers.network_simplex import driver, narrow_matrix
from tests.solvers.network_simplex.test_other_starts import pivots_from, start_by
from tests.support.flow_problems import outcome, randoms, reference, solved


def matrix(cost, supply, demand):
    free, nothing = np.zeros(cost.size, np.int64), np.zeros(sum(cost.shape), np.int64)
    supply, demand = np.append(supply, 0 * demand), np.append(0 * supply, demand)
    return FlowProblem(None, cost.shape, cost.ravel(), free, free + UNLIMITED, supply, nothing, demand, nothing + 1)


def start_of(problem):
    return start_by(lambda *given: narrow_matrix.basis_of_narrow_matrix(*given, driver.minimise), problem)


@given(randoms, st.booleans())
def test_a_narrow_matrix_gets_the_optimum_of_highs(random, is_wide):
    few, many = random.integers(2, 6), random.integers(8, 80)
    hubs, spokes = random.integers(0, random.choice([3, 40, 300]), few), random.integers(0, 9, many)
    if is_wide and random.random() < 0.3:
        hubs[0] = UNLIMITED
    cost = random.integers(-5, random.choice([2, 100]), (few, many))
    problem = matrix(cost, hubs, spokes) if is_wide else matrix(cost.T, spokes, hubs)
    level, draw_cost = random.integers(1, random.choice([2, 4]), few + many), random.integers(-9, 30, few + many)
    problem = replace(problem, level=level, draw_cost=draw_cost)
    with patch.multiple(narrow_matrix, FEWEST_SPOKES=8, SPOKES_PER_HUB=1):
        assert start_of(problem) is not None
        assert outcome(problem, solved(problem)) == reference(problem)


@pytest.mark.parametrize("is_wide", [True, False])
def test_most_spokes_need_no_pivot(is_wide):
    random = np.random.default_rng(0)
    cost, hubs, spokes = random.integers(1, 1000, (4, 2000)), np.array([200, 400, 600, 800]), np.ones(2000, np.int64)
    problem = matrix(cost, hubs, spokes) if is_wide else matrix(cost.T, spokes, hubs)
    assert pivots_from(problem, start_of(problem)) < 200


def test_a_matrix_with_capacities_has_no_such_start():
    problem = matrix(np.ones((2, 2000), np.int64), np.array([5, 5]), np.ones(2000, np.int64))
    assert start_of(replace(problem, upper=problem.lower + 3)) is None
