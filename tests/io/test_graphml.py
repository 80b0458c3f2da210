import networkx as nx
import pytest

import netftp
from netftp.io import graphml
from netftp.io.writing import save

KEYS = """<key id="n" for="node" attr.name="name" attr.type="string"/>
<key id="d" for="node" attr.name="Demand" attr.type="double"/>
<key id="w" for="edge" attr.name="weight" attr.type="int"><default>7</default></key>
<key id="y" for="node" yfiles.type="nodegraphics"/>"""
BODY = """<node id="n0"><data key="n">Port</data><data key="d">-5</data><data key="y"><y:node>x</y:node></data></node>
<node id="n1"><data key="n">Camp</data><data key="d">5</data></node>
<edge source="n1" target="n0"/>"""
FILE = f'<graphml>\n{KEYS}\n<graph edgedefault="undirected">\n{BODY}\n</graph></graphml>'


def parse(text, encoding="utf-8"):
    assert graphml.recognises(text.encode(encoding))
    return graphml.parse(text.encode(encoding), "g.graphml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_reads_names_defaults_and_undirected_edges(encoding):
    (route,) = netftp.solve(parse('<?xml version="1.0" encoding="UTF-8"?>' + FILE, encoding)).routes
    assert (list(route.path), route.cost) == (["Port", "Camp"], 35)


def test_networkx_and_netftp_read_each_other(tmp_path):
    netftp.write(netftp.Network.from_matrix([[4, 6], [5, 3]], [30, 20], [25, 25]), tmp_path / "ours.graphml")
    graph = nx.read_graphml(tmp_path / "ours.graphml")
    assert nx.min_cost_flow_cost(graph) == 190
    nx.write_graphml(graph, tmp_path / "theirs.graphml")
    assert netftp.solve(netftp.read(tmp_path / "theirs.graphml")).cost == 190


def test_cost_wins_over_weight_and_that_is_said():
    text = FILE.replace("<key", '<key id="c" for="edge" attr.name="cost"><default>(1, 2, 3)</default></key><key', 1)
    with pytest.warns(netftp.InputWarning, match="both cost and weight"):
        assert netftp.solve(parse(text)).cost == 10


def test_a_column_that_would_be_misread_is_renamed(tmp_path):
    net = netftp.Network()
    net.add_arc("A\x01", "B", 2, weight=99, two_way=True)
    remarks = " ".join(save(net, tmp_path / "g.graphml"))
    assert all(words in remarks for words in ["'input weight'", "two-way", "cannot hold the name"])
    assert netftp.read(tmp_path / "g.graphml").arcs.cost.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</graph>", "", "damaged, cut short .*line 10"),
        ("<default>7</default>", "", "line 9, cost: the value is missing"),
        (">5<", ">many<", "line 8, demand: 'many' is not a number"),
        ('"n1"><', '"n0"><', "line 8: the node n0 is already there"),
        ('key="d">5', 'key="e">5', "line 8: no <key> declares 'e'"),
        (' target="n0"', "", "line 9: the <edge> has no target"),
        ("<edge", "<graph/><edge", "one flat graph"),
        ("<edge", "<a>" * 40 + "<edge", "nested more than 32"),
        ("<graphml>", '<!DOCTYPE g [<!ENTITY a "b">]><graphml>', "does not expand XML entities"),
    ],
)
def test_faults_are_named_by_line(old, new, message):
    with pytest.raises(netftp.InputError, match=message):
        parse(FILE.replace(old, new))
