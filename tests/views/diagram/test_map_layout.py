import re
from itertools import combinations

import numpy as np
import pygraphviz
import pytest

import netftp
from tests.support.pictures import chain, groups, point, texts


def positions(net):
    graph = netftp.draw(net, "map").to_pydot()
    return [point(graph.get_node(f"n{node}")[0]) for node in range(len(net.nodes))]


def test_proportions_are_true_far_from_the_equator():
    # At 60 degrees north, two degrees of longitude are as long as one of latitude.
    corner, east, north = positions(chain("abc", lat=[59.5, 59.5, 60.5], lon=[10, 12, 10]))
    assert (east - corner) * 1j == pytest.approx(north - corner, abs=0.5)
    assert east.real > corner.real


def test_the_date_line_is_no_edge():
    west, middle, east = positions(chain("abc", lat=[-17] * 3, lon=[178, 180, -178]))
    assert middle - west == pytest.approx(east - middle, abs=0.5)
    assert east.real > west.real


@pytest.mark.parametrize("spots", [1, 6, 30])
def test_nothing_collides_even_on_a_shared_spot(spots):
    lat, lon = np.random.default_rng(spots).uniform(0, 3, (2, spots)).repeat(30 // spots, axis=1).tolist()
    net = chain([f"Relief depot {node}" for node in range(30)], lat=lat, lon=lon)
    graph = pygraphviz.AGraph(string=netftp.draw(netftp.solve(net), "map").to_pydot().to_string())
    graph.layout("nop2")  # Graphviz measures the text in a real font
    boxes = {
        str(node): (*map(float, node.attr["pos"].split(",")), float(node.attr["width"]), float(node.attr["height"]))
        for node in graph
        if re.match(r"[na]\d", node)
    }
    assert {f"n{node}_name" for node in range(30)} <= boxes.keys()
    for (x, y, width, height), (x2, y2, width2, height2) in combinations(boxes.values(), 2):
        assert abs(x - x2) >= 36 * (width + width2) - 3 or abs(y - y2) >= 36 * (height + height2) - 3


def test_loops_twins_and_two_way_lanes_draw():
    net = chain("ab", lat=[0, 0], lon=[0, 1])
    net.add_arc("a", "a", 1)
    net.add_arc("a", "b", 2, two_way=True)
    parts = groups(netftp.draw(net, "map"))
    assert [texts(parts[f"a{link}_name"]) for link in range(3)] == [["1"], ["1"], ["2"]]


def test_a_node_without_a_position_is_set_apart_and_says_so():
    net = chain("abc", lat=[0, None, 1], lon=[0, None, 1])
    south, lost, _ = positions(net)
    assert lost.imag < south.imag - 100
    assert "Not on the map" in netftp.draw(net, "map").to_pydot().to_string()


def test_a_map_without_any_position_is_refused():
    with pytest.raises(netftp.InputError, match="add lat and lon"):
        netftp.draw(chain("ab"), "map")
