import pytest
from hypothesis import given, settings

import netftp
from tests.support.networks import networks


@pytest.fixture
def network():
    network = netftp.Network()
    network.add_node("Port", supply=50, cost=1)
    network.add_node("Hub", capacity=40, cost=2)
    network.add_node("Camp", demand=30, transit=False)
    network.add_node("Isle", demand=10)
    network.add_arc("Port", "Hub", (1, 2, 3))
    network.add_arc("Hub", "Camp", 5, minimum=2)
    network.add_arc("Hub", "Camp", 1, capacity=20)
    network.add_arc("Hub", "Isle", 4, capacity=12)
    network.add_arc("Camp", "Isle", 1)
    return network


def broken(result):
    return [(x.limit, x.node if x.arc is None else x.arc, x.allowed, x.amount) for x in result.violations]


@settings(max_examples=80)
@given(networks())
def test_the_best_plan_breaks_nothing_and_saves_nothing(network):
    try:
        plan = netftp.solve(network)
    except netftp.NoPlanError:
        return
    today = netftp.baseline(plan, [(line.tail, line.head, line.amount) for line in plan.shipments])
    assert today.violations == []
    assert (today.cost, today.shortfall) == pytest.approx((plan.cost, plan.shortfall))


def test_costs_arcs_and_nodes_and_fills_parallel_arcs_cheapest_first(network):
    today = netftp.baseline(network, {("Port", "Hub"): 25, ("Hub", "Camp"): 25})
    assert today.flow == {0: 25, 1: 5, 2: 20}
    assert (today.cost, tuple(today.fuzzy_cost)) == (170, (145, 170, 170, 195))
    assert (today.unmet, today.delivered, today.saving, broken(today)) == ({"Camp": 5, "Isle": 10}, 25, -140, [])


def test_finds_every_kind_of_broken_limit(network):
    shipments = [("Port", "Hub", 30), ("Port", "Hub", 30), ("Hub", "Camp", 1), ("Hub", "Isle", 15), ("Camp", "Isle", 1)]
    assert broken(netftp.baseline(network, shipments)) == [
        ("minimum", 1, 2, 1),
        ("capacity", 3, 12, 15),
        ("supply", "Port", 50, 60),
        ("demand", "Hub", 0, 44),
        ("capacity", "Hub", 40, 60),
        ("transit", "Camp", 0, 1),
        ("demand", "Isle", 10, 16),
    ]


def test_no_shipments_miss_everything(network):
    today = netftp.baseline(network, [])
    assert (today.cost, today.shortfall, broken(today)) == (0, 40, [("minimum", 1, 2, 0)])


def test_a_shipment_may_run_backwards_on_an_arc_that_allows_it():
    network = netftp.Network.from_arrays([0], [1], [2], [-5, 5], minimum=[-9])
    assert netftp.baseline(network, [(1, 0, 5)]).flow == {0: -5}


@pytest.mark.parametrize(
    ("shipments", "message"),
    [
        ([("Hub", "Port", 1)], "there is one from Port to Hub"),
        ([("Port", "Isle", 1)], "no arc Port -> Isle"),
        ([("Port", "Hub", float("nan"))], "is no shipment"),
        ("today.csv", "give shipments as"),
    ],
)
def test_refuses(network, shipments, message):
    with pytest.raises(netftp.InputError, match=message):
        netftp.baseline(network, shipments)
