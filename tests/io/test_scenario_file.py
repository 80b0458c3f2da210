import math

import pytest

import netftp

HEADER = "scenario,probability,node,from,to,field,value\n"


@pytest.fixture
def network():
    network = netftp.Network()
    network.add_node("Port", supply=(3, 10, 20))
    network.add_node("Camp", demand=3)
    network.add_arc("Port", "Hub", 1, capacity=10, two_way=True)
    network.add_arc("Hub", "Camp", 2, time=3)
    return network


@pytest.fixture
def read(network, tmp_path):
    def read(*rows, header=HEADER):
        (tmp_path / "cases.csv").write_text(header + "\n".join(rows), encoding="utf-8")
        return netftp.read_scenarios(tmp_path / "cases.csv", network)

    return read


@pytest.mark.parametrize(
    ("rows", "table", "column", "expected"),
    [
        (["camp,,,Demand,7"], "nodes", "demand", [0, 7, 0]),
        (["*,,,demand,+20%"], "nodes", "demand", [0, 3.6, 0]),
        (["*,,,demand,0", "Hub,,,demand,4", "*,,,demand,x1.5"], "nodes", "demand", [0, 0, 6]),
        (["Port,,,supply,−10 %"], "nodes", "supply", [[2.7, 9, 9, 18], [0] * 4, [0] * 4]),
        (['Camp,,,demand,"(1, 2, 4)"'], "nodes", "demand", [[0] * 4, [1, 2, 2, 4], [0] * 4]),
        (["Camp,,,priority,2"], "nodes", "priority", [0, 2, 0]),
        ([",Hub,Port,cost,+50%"], "arcs", "cost", [1.5, 1.5, 2]),
        ([",Hub,Port,cost,+50%", ",Port,Hub,cost,+100%"], "arcs", "cost", [2, 1.5, 2]),
        ([",*,Camp,cost,9"], "arcs", "cost", [1, 1, 9]),
        (["*,*,*,cost,x2"], "arcs", "cost", [2, 2, 4]),
        ([",Port,Hub,minimum,2"], "arcs", "minimum", [2, 0, 0]),
        ([",*,*,capacity,-50%"], "arcs", "capacity", [5, 5, math.inf]),
        ([",*,*,capacity,-100%"], "arcs", "capacity", [0, 0, 0]),
        ([",*,*,capacity,inf"], "arcs", "capacity", [math.inf] * 3),
        ([",*,*,time,+10%"], "arcs", "time", [math.nan, math.nan, 3.3]),
        ([",Port,Hub,closed,"], "arcs", "capacity", [0, 0, math.inf]),
        (["Camp,,,closed,yes"], "arcs", "capacity", [10, 10, 0]),
        ([",*,*,closed,1", ",Port,Hub,closed,no"], "arcs", "capacity", [10, 10, 0]),
    ],
)
def test_applies_rows_in_order_and_leaves_the_network_alone(network, read, rows, table, column, expected):
    before = repr(getattr(getattr(network, table), column))
    [scenario] = read(*(f"a,,{row}" for row in rows))
    found = getattr(getattr(scenario.apply(network), table), column).tolist()
    assert repr(found).replace(".0", "") == repr(expected)
    assert repr(getattr(getattr(network, table), column)) == before


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,,Cmap,,,demand,1", "row 2, column node: there is no node 'Cmap'; did you mean 'Camp'"),
        ("a,,,Camp,Hub,cost,1", "row 2: there is no arc Camp -> Hub"),
        ("a,,,Camp,*,cost,1", r"no arc Camp -> \*"),
        ("a,,,,,cost,1", "either a node, or both from and to"),
        ("a,,,Port,,cost,1", "either a node, or both from and to"),
        ("a,,Camp,,,minimum,1", "belongs to arcs"),
        ("a,,Camp,,,colour,1", "'colour' is no field"),
        ("a,,Camp,,,demand,", "give the new demand"),
        ("a,,Camp,,,demand,20%", "unclear without a sign"),
        ("a,,Camp,,,demand,+5", "unclear"),
        ("a,,Camp,,,demand,-120%", "cannot be scaled"),
        ("a,,Camp,,,demand,inf", "row 2, column value: a demand must be finite"),
        ("a,,Camp,,,capacity,-1", "is negative"),
        ("a,,,Port,Hub,capacity,-1", "cannot be negative"),
        ("a,,Camp,,,closed,perhaps", "row 2, column value"),
        (",,Camp,,,demand,1", "has no name"),
        ("a,-1,Camp,,,demand,1", "cannot be negative"),
        ("a,0.5,Camp,,,demand,1\na,0.4,Hub,,,demand,1", "row 3, column probability: 0.4 differs"),
        ("a,0.5,,,,,\nb,0.2,,,,,", "add up to 0.7, not 1"),
        ("a,1,,,,,\nb,,,,,,", "leaves none for b"),
    ],
)
def test_names_the_place_of_a_bad_row(read, row, message):
    with pytest.raises(netftp.InputError, match=message):
        read(row)


@pytest.mark.parametrize(("given", "expected"), [(["", ""], [0.5, 0.5]), (["25%", "0.75"], [0.25, 0.75])])
def test_probabilities(read, given, expected):
    assert [x.probability for x in read(*(f"s{n},{p},,,,," for n, p in enumerate(given)))] == expected


@pytest.mark.parametrize(
    ("given", "expected"),
    [(["0.33"] * 3, [1 / 3] * 3), (["30", "70"], [0.3, 0.7]), (["0.5", "", ""], [0.5, 0.25, 0.25])],
)
def test_says_what_it_assumed_about_probabilities(read, given, expected):
    with pytest.warns(netftp.InputWarning, match="add up to"):
        assert [x.probability for x in read(*(f"s{n},{p},,,,," for n, p in enumerate(given)))] == expected


def test_reads_decimal_commas(network, read):
    first, _ = read("a;0,25;Camp;demand;+12,5%", "b;0,75;Camp;demand;2,5", header="Scenario;Chance;Node;Field;Value\n")
    assert (first.probability, first.apply(network).nodes.demand[1]) == (0.25, 3.375)


def test_warns_of_scaling_no_limit(read):
    with pytest.warns(netftp.InputWarning, match="no limit"):
        read("a,,,Hub,Camp,capacity,-50%")


def test_warns_of_a_percentage_that_a_spreadsheet_made_a_number(network, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["scenario", "node", "field", "value"])
    book.active.append(["a", "Camp", "demand", 0.2])
    book.save(tmp_path / "cases.xlsx")
    with pytest.warns(netftp.InputWarning, match="write x1.2"):
        netftp.read_scenarios(tmp_path / "cases.xlsx", network)


def test_items_change_one_by_one_or_together():
    network = netftp.Network()
    network.add_node("Camp", demand=10, item="rice")
    network.add_node("Camp", demand=20, cost=2, item="oil")
    row = {"scenario": "a", "node": "Camp", "field": "demand"}
    [scenario] = netftp.read_scenarios([row | {"item": "Oil", "value": 4}, row | {"value": "+50%"}], network)
    assert [item.nodes.demand[0] for item in scenario.apply(network).items] == [15, 6]
    for field in ("demand", "cost"):
        with pytest.raises(netftp.InputError, match="which item"):
            netftp.read_scenarios([row | {"field": field, "value": 4}], network)
