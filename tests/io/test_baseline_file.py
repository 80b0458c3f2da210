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


def test_skips_a_total_only_if_it_is_the_sum():
    rows = [{"from": "Port", "to": "Camp", "amount": amount} for amount in (4, 5)]
    assert len(read_baseline([*rows, {"from": "Total", "amount": 9}], lane())) == 2
    with pytest.raises(netftp.InputError, match="there is no node 'Total'"):
        read_baseline([*rows, {"from": "Total", "amount": 8}], lane())
