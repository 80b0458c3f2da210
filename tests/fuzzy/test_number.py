import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netftp import InputError, Trapezoid, TrapezoidArray
from netftp.fuzzy.ranking import Ranking, rank_scaled
from netftp.fuzzy.scaled import Scaled

trapezoids = st.lists(st.integers(-(2**40), 2**40) | st.integers(-9, 9), min_size=1, max_size=4).map(
    lambda corners: Trapezoid.of(sorted(corners))
)


def test_intervals_and_triangles_are_trapezoids():
    assert [Trapezoid.of(value) for value in (5, (1, 4), (1, 2, 4))] == [(5, 5, 5, 5), (1, 1, 4, 4), (1, 2, 2, 4)]


def test_arithmetic():
    x, y = Trapezoid(1, 2, 3, 4), Trapezoid(-1, 0, 1, 2, height=0.5)
    assert x + y == Trapezoid(0, 2, 4, 6, 0.5)
    assert x - y == Trapezoid(-1, 1, 3, 5, 0.5)
    assert x * y == Trapezoid(-4, 0, 3, 8, 0.5)
    assert np.int64(-2) * x == (-8, -6, -4, -2)
    assert 10 - x == (6, 7, 8, 9)


def test_it_cannot_be_changed():
    with pytest.raises(AttributeError):
        Trapezoid(1, 2, 3, 4).a = 0


@pytest.mark.parametrize("value", [(3, 2, 1), (1, math.nan), "5", (1, 2, 3, 4, 5), ()])
def test_what_is_no_fuzzy_number_is_refused(value):
    with pytest.raises(InputError):
        Trapezoid.of(value)


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, 3.75), ({"rank": "magnitude"}, 43 / 12), ({"rank": "graded"}, 22 / 6), ({"rank": "0,0,0.5,0"}, 5)]
    + [({"risk": risk}, value) for risk, value in ((0, 1.5), (0.5, 3.75), (1, 6))],
)
def test_rankings(options, expected):
    assert Trapezoid(1, 2, 5, 7).rank(**options) == expected


def test_risk_leaves_amounts_alone():
    assert Ranking.of(risk=1).rank((1, 2, 5, 7)) == 3.75


@given(st.lists(st.tuples(trapezoids, trapezoids), min_size=1, max_size=5), st.sampled_from([0, 0.25, 1]))
def test_columns_behave_like_their_entries(pairs, alpha):
    left, right = (TrapezoidArray(side) for side in zip(*pairs, strict=True))
    exact_ranks = rank_scaled(Scaled.of(np.asarray(left)), Ranking.of("graded").weights).tolist()
    for row, (x, y) in enumerate(pairs):
        assert [(left + right)[row], (left - right)[row], (left * right)[row]] == [x + y, x - y, x * y]
        assert [(y - left)[row], (np.full(len(left), -3) * left)[row]] == [y - x, -3 * x]
        assert left.membership(y.b)[row] == pytest.approx(x.membership(y.b))
        assert [end[row] for end in left.alpha_cut(alpha)] == pytest.approx(x.alpha_cut(alpha))
        assert exact_ranks[row] == x.rank("graded")
        assert left.rank(risk=0.25)[row] == pytest.approx(x.rank(risk=0.25))


@pytest.mark.parametrize(
    ("values", "cause"), [([1, (3, 2)], "entry 1: .* out of order"), ([math.nan], "entry 0: .* NaN")]
)
def test_a_bad_entry_is_named(values, cause):
    with pytest.raises(InputError, match=cause):
        TrapezoidArray(values)


@given(st.lists(st.floats(-1e30, 1e30) | st.integers(-9999, 9999).map(lambda cents: cents / 100), max_size=6))
def test_scaling_keeps_the_values(values):
    assert Scaled.of(np.array(values, dtype=float)).tolist() == pytest.approx(values, rel=1e-15, abs=1e-320)
