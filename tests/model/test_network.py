import copy
import math

import numpy as np
import pytest

import netftp
from netftp import InputError, Network


def test_a_crisp_column_holds_one_number_per_arc_and_an_absent_one_none():
    arcs = Network.from_arrays([0, 0], [1, 1], np.array([[2] * 4, [3] * 4]), [1, -1]).arcs
    assert (arcs.cost.shape, arcs.capacity.strides) == ((2,), (0,))


def test_a_matrix_has_no_index_arrays_and_may_be_fuzzy():
    net = Network.from_matrix(np.arange(24).reshape(2, 3, 4), [1, 2], [1, 1, 1])
    assert (net.arcs.ends, net.arc_name(5), net.arcs.cost[5].tolist()) == (None, "S2 -> D3", [20, 21, 22, 23])


def test_an_infinite_cell_is_no_arc():
    net = Network.from_matrix([[1, math.inf], [(1, 2), 3]], [1, 1], [1, 1], sources="ab", sinks="xy")
    assert [net.arc_name(arc) for arc in range(len(net.arcs))] == ["a -> x", "b -> x", "b -> y"]


def test_the_arrays_are_copied():
    cost = np.array([5])
    net = Network.from_arrays([0], [1], cost, [1, -1])
    cost[0] = 9
    assert netftp.solve(net).cost == 5


def test_negative_demand_is_supply_and_negative_supply_demand():
    net = Network()
    net.add_node("A", demand=(-3, -2, -1))
    net.add_node("B", supply=-2)
    assert net.nodes.supply.tolist() == [[1, 2, 2, 3], [0] * 4]
    assert (net.nodes.demand.tolist(), net.nodes.has_supply.tolist()) == ([0, 2], [True, False])


def test_rows_can_be_added_in_any_order_and_after_a_look():
    net = Network()
    net.add_arc("A", "B", 2, two_way=True, minimum=1, mode="boat")
    assert len(net.arcs) == 2
    net.add_node("B", demand=10**20, district="North")
    net.add_arc("B", "C", (1, 2))
    assert [net.arc_name(arc) for arc in range(3)] == ["A -> B", "B -> A", "B -> C"]
    assert (net.arcs.minimum.tolist(), net.arcs.extra["mode"].tolist()) == ([1, 0, 0], ["boat", "boat", None])
    assert (net.nodes.demand.tolist(), net.nodes.extra["district"].tolist()) == ([0, 10**20, 0], [None, "North", None])


def test_a_changed_two_way_lane_keeps_both_directions():
    net = Network()
    net.add_arc("A", "B", 2, two_way=True)
    changed = net.with_arcs(1, cost=7)
    assert (len(net.arcs.as_rows()), changed.arcs.as_rows().cost.tolist()) == (1, [2, 7])


def test_items_have_their_own_columns():
    net = Network()
    net.add_node("A", item="rice", supply=5)
    net.add_node("A", item="oil", supply=2)
    net.add_node("A", capacity=6)
    net.add_item("oil", weight=1.1)
    net.add_arc("A", "B", 1)
    assert [(i.name, i.weight, i.nodes.supply.tolist()) for i in net.items] == [
        ("rice", 1, [5, 0]),
        ("oil", 1.1, [2, 0]),
    ]


def test_changed_copies_share_what_stays():
    net = Network.from_arrays([0, 1], [1, 2], [4, 2], [5, 0, -5], capacity=[9, 9])
    changed = net.with_arcs([1], cost=(1, 2, 3))
    assert changed.arcs.capacity is net.arcs.capacity
    assert (changed.arcs.cost.tolist(), net.arcs.cost.tolist()) == ([[4] * 4, [1, 2, 2, 3]], [4, 2])
    assert netftp.solve(net.with_closed(nodes=[1])).unmet == {2: 5}


def test_a_copy_grows_on_its_own():
    net = pair()
    copy.copy(net).add_arc("S1", "D1", 2)
    assert len(net.arcs) == 1


def pair():
    return Network.from_matrix([[1]], [1], [1])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pair().add_node("S1"), "S1 is already there"),
        (lambda: pair().add_node("X", demand=math.nan), "node X, demand: .* NaN"),
        (lambda: pair().add_node("X", demand=math.inf), "must be finite"),
        (lambda: pair().add_node("X", suply=3), "did you mean 'supply'"),
        (lambda: pair().add_node("X", supply=1, demand=1, capacity=1, transit=False), "use two nodes"),
        (lambda: pair().add_node("X", lat=120), "not a latitude"),
        (lambda: pair().add_arc("A", "B", None), "A -> B, cost: .* missing"),
        (lambda: pair().add_arc("A", "B", "3"), "not a number"),
        (
            lambda: pair().add_arc("A", "B", 1, minimum=5, capacity=(1, 2, 3)),
            r"minimum 5 is above the capacity \(1, 2, 3",
        ),
        (lambda: pair().with_nodes("d1", demand=1), "did you mean 'D1'"),
        (lambda: pair().with_arcs(0, cost=math.nan), r"arc 0 \(S1 -> D1\), cost"),
        (lambda: pair().with_arcs(3, cost=1), "positions, 0 to 0"),
        (lambda: Network.from_arrays([0], [2], [1], [1, -1]), r"head\[0\] is 2"),
        (lambda: Network.from_arrays([0], [1], [1, 2], [1, -1]), "cost has 2 entries where 1"),
        (lambda: Network.from_matrix([[1, 2]], [1], [1]), "1 rows"),
        (lambda: Network.from_matrix(5, [1], [1]), "1 rows"),
        (lambda: Network.from_matrix(np.ma.masked_array([[1]], [[True]]), [1], [1]), "cost: masked"),
        (lambda: Network.from_arrays([0], [1], [1], {0: 5, 1: -5}), "supply: give a list"),
        (lambda: Network.from_matrix([[1, np.nan]], [1], [1, 1]), "S1 -> D2"),
        (lambda: Network.from_matrix([[1]], [1], [1], sources=["A"], sinks=["A"]), "occurs twice"),
    ],
)
def test_bad_values_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_flipping_a_sign_keeps_the_other_numbers_exact():
    net = Network()
    net.add_node("a", supply=10**30 + 1)
    net.add_node("b", demand=-1.5)
    assert net.nodes.supply.tolist() == [10**30 + 1, 1.5]
