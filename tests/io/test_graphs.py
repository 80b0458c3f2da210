import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netftp
from tests.support.round_trips import contents, names, saved_networks


def lanes(kind):
    graph = kind()
    graph.add_nodes_from([((0, 1), {"demand": -5, "owner": "state"}), (frozenset("x"), {}), (2.5, {"demand": 5})])
    graph.add_edge((0, 1), frozenset("x"), weight=(1, 2, 6), capacity=4, mode="boat")
    graph.add_edge(frozenset("x"), 2.5, weight=1)
    graph.add_edge((0, 1), 2.5, weight=10)
    return graph


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_a_graph_comes_back_the_same(kind):
    back = netftp.to_networkx(netftp.from_networkx(lanes(kind)))
    assert type(back) is kind
    assert nx.utils.graphs_equal(back, lanes(kind))


def test_a_plan_has_flows_under_the_graphs_own_keys():
    graph = lanes(nx.MultiDiGraph)
    graph.add_edge((0, 1), 2.5, "air", weight=9)
    solved = netftp.to_networkx(netftp.solve(netftp.from_networkx(graph)))
    assert {key: edge["flow"] for key, edge in solved[0, 1][2.5].items()} == {0: 0, "air": 1}
    assert solved.graph["cost"] == 4 * 3.75 + 9
    assert solved.nodes[2.5]["price"] - solved.nodes[0, 1]["price"] == 9


@given(saved_networks(names | st.integers(), two_way=False, items=False))
def test_a_network_comes_back_the_same_but_for_the_order_of_its_arcs(net):
    def by_arc(net):
        data = contents(net)
        columns = {name: cells for name, cells in sorted(data.pop("arcs").items()) if name != "edge key"}
        return data | {"ends": sorted(map(repr, zip(*data["ends"], *columns.values(), strict=True)))}

    assert by_arc(netftp.from_networkx(netftp.to_networkx(net))) == by_arc(net)


def test_attributes_may_have_other_names_but_a_misspelt_one_is_refused():
    graph = nx.Graph([("B", "A", {"km": 3, "trucks": 2, "weight": 99})])
    nx.set_node_attributes(graph, {"A": -5, "B": 5}, "need")
    plan = netftp.solve(netftp.from_networkx(graph, demand="need", capacity="trucks", weight="km"))
    assert (plan.cost, plan.unmet) == (6, {"B": 3})
    with pytest.raises(netftp.InputError, match="weight='kms'"):
        netftp.from_networkx(graph, weight="kms")


def test_a_missing_weight_is_0_unless_the_graph_speaks_of_cost():
    assert netftp.from_networkx(nx.DiGraph([(1, 2)])).arcs.cost.tolist() == [0]
    assert netftp.from_networkx(nx.DiGraph([(1, 2, {"cost": 4})])).arcs.cost.tolist() == [4]


def test_a_fault_names_its_edge():
    with pytest.raises(netftp.InputError, match=r"edge \(1, 2\), cost: the corners"):
        netftp.from_networkx(nx.DiGraph([(1, 2, {"weight": (3, 2, 1)})]))
