import pytest

import netftp
from netftp.io.baseline_file import read_baseline


def lane(**labels):
    network = netftp.Network()
    network.add_node("Port", supply=20)
    network.add_node("Camp", demand=10)
    for arc, (cost, capacity, time) in enumerate([(1, 6, 9), ((3, 4, 9), 20, 1)]):
        own = {header: values[arc] for header, values in labels.items()}
        network.add_arc("Port", "Camp", cost, capacity=capacity, time=time, **own)
    return network


@pytest.mark.parametrize(
    ("rows", "flow"),
    [([("Truck", 10)], {1: 10}), ([("", 10)], {0: 6, 1: 4}), ([("", 6), ("boat", 4)], {0: 6, 1: 4})],
)
def test_a_column_of_the_arcs_picks_among_parallel_ones(rows, flow):
    network = lane(mode=["boat", "truck"])
    table = [{"from": "Port", "to": "Camp", "mode": mode, "amount": amount} for mode, amount in rows]
    assert netftp.baseline(network, read_baseline(table, network)).flow == flow


def test_warns_of_a_mode_that_no_arc_has():
    with pytest.warns(netftp.InputWarning, match="no arc Port -> Camp has the mode 'mule'"):
        read_baseline([{"from": "Port", "to": "Camp", "mode": "mule", "amount": 1}], lane(mode=["boat", "truck"]))


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_saved_plan_keeps_its_arcs(tmp_path, recwarn, name):
    network = lane()
    fastest = netftp.solve(network, minimize="time")
    netftp.write(fastest, tmp_path / name)
    for shipments in (read_baseline(tmp_path / name, network), fastest.shipments):
        today = netftp.baseline(network, shipments)
        assert (today.cost, today.saving, today.notes) == (50, 24, ())
    assert not recwarn
