import json
from pathlib import Path

import netftp
from netftp.views.charts import chart_bytes
from netftp.views.present import view_of


def test_the_command_leads_with_the_best_upgrade(run):
    run("example", "flood")
    result = run("sensitivity", "flood", "-o", "limits.csv", "-o", "chart.svg")
    assert "capacity at Reed Ferry delivers one more and costs 74.75, for the next 25" in result.stdout.splitlines()[1]
    assert Path("limits.csv").read_text().splitlines()[1] == "node capacity,Reed Ferry,140,1 more,74.75,25"
    assert "25.75 for the next 25" in Path("chart.svg").read_text()


def test_json_has_the_arcs_in_input_order(run):
    netftp.write(netftp.Network.from_matrix([[4, 6], [5, 3]], [40, 20], [25, 25]), "table.json")
    data = json.loads(run("sensitivity", "table.json", "--json").stdout)
    assert [(arc["from"], arc["to"], arc["reduced_cost"], arc["cost_range"]) for arc in data["arcs"]] == [
        ("S1", "D1", 0, [None, 8]),
        ("S1", "D2", 0, [3, None]),
        ("S2", "D1", 4, [1, None]),
        ("S2", "D2", 0, [None, 6]),
    ]
    assert data["upgrades"] == [{"kind": "supply", "node": "S2", **data["nodes"][1]["supply"]}]


def test_a_degenerate_plan_without_upgrades_says_so():
    view = view_of(netftp.sensitivity(netftp.Network.from_matrix([[1]], [5], [5])))
    assert "No supply or capacity" in view.finding()[0]
    assert "degenerate at 2 limits" in view.notes()[0]
    assert b"No supply or capacity" in chart_bytes(view.charts(), "svg")


def test_a_shortfall_that_no_one_limit_mends_says_so():
    network = netftp.Network.from_arrays([0, 0, 1], [1, 1, 2], [1, 5, 1], [4, 0, -9], capacity=[2, 9, 4])
    finding = view_of(netftp.sensitivity(network)).finding()
    assert finding[1:] == [
        "Each unit more of capacity on 0 -> 1 saves 4, for the next 2.",
        "No supply or capacity, raised alone, would deliver more.",
    ]
