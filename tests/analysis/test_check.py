import re

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from netftp import Network
from netftp.analysis.check import structural_warnings

NODE = st.integers(0, 4)


def named(warnings, start):
    return {int(name) for text in warnings if text.startswith(start) for name in re.findall(r"'(\d+)'", text)}


@given(
    st.lists(st.tuples(NODE, NODE, st.sampled_from([0, 5]), st.sampled_from([0, 0, -1])), max_size=8),
    st.lists(st.booleans(), min_size=5, max_size=5),
)
def test_who_is_cut_off_agrees_with_networkx(arcs, transit):
    network, ways = Network(), nx.DiGraph()
    for node, amount in enumerate([2, 2, 0, -2, -2]):
        network.add_node(node, supply=amount, transit=transit[node])
        ways.add_nodes_from([("in", node), ("out", node)])
        ways.add_edges_from([(("in", node), ("out", node))] * transit[node])
    for tail, head, capacity, minimum in arcs:
        network.add_arc(tail, head, 1, capacity=capacity, minimum=minimum)
        ways.add_edges_from([(("out", tail), ("in", head))] * capacity + [(("out", head), ("in", tail))] * -minimum)
    linked = [(s, t) for s in (0, 1) for t in (3, 4) if nx.has_path(ways, ("out", s), ("in", t))]
    warnings = structural_warnings(network)
    assert named(warnings, "the stock") == {0, 1} - {source for source, _ in linked}
    assert named(warnings, "no stock") == {3, 4} - {sink for _, sink in linked}


def test_a_long_chain_is_followed_to_its_end():
    chain = Network.from_arrays(range(40), range(1, 41), 1, [5, *[0] * 39, -5])
    assert structural_warnings(chain) == []
    assert len(structural_warnings(chain.with_closed(nodes=[30]))) == 2


def test_each_item_is_checked_by_itself():
    network = Network()
    network.add_node("Port", item="rice", supply=5)
    network.add_node("Camp", item="rice", demand=5)
    network.add_node("Camp", item="oil", demand=5)
    network.add_arc("Port", "Camp", 1)
    assert structural_warnings(network) == ["no node has a supply of oil"]
