import numpy as np
import pytest
from scipy import stats

import netftp
from netftp.analysis.scenario_generation import Draw, closures_of, drawn


@pytest.mark.parametrize("corners", [(1, 2, 5, 9), (0, 0, 4, 4), (-3, 1, 1, 2), (2, 2, 2, 7), (1e-6, 4e-6, 4e-6, 4e-6)])
def test_draws_follow_the_trapezoid_of_scipy(corners):
    a, b, c, d = corners
    chances = np.linspace(0, 0.9999, 200)
    expected = stats.trapezoid((b - a) / (d - a), (c - a) / (d - a), a, d - a).ppf(chances)
    assert drawn(np.tile(corners, (200, 1)), chances) == pytest.approx(expected, abs=(d - a) * 1e-4)


def test_crisp_and_unlimited_entries_stay_as_they_are():
    column = np.array([[1 / 3] * 4, [np.inf] * 4, [1, 2, 3, np.inf], [0, 0, 1, 1]])
    assert drawn(column, np.full(4, 1 / 3)).tolist() == [1 / 3, np.inf, np.inf, 0.3333]


def test_a_two_way_lane_is_drawn_once_and_other_arcs_apart():
    network = netftp.Network()
    network.add_arc("A", "B", (1, 9), two_way=True)
    network.add_arc("A", "B", (1, 9))
    there, back, other = Draw("draw", 0, 1).apply(network).arcs.cost
    assert there == back != other


def test_a_parallel_lane_is_closed_by_its_mode():
    net = netftp.Network()
    net.add_node("Port", supply=3)
    net.add_node("Camp", demand=3)
    for mode in ("Boat", "truck", "truck"):
        net.add_arc("Port", "Camp", 1, capacity=1, mode=mode)
    names = [closure.name.removeprefix("close Port -> Camp ") for closure in closures_of(net, netftp.solve(net))]
    assert names == ["by Boat", "(arc 1)", "(arc 2)"]
