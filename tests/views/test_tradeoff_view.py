import json
from pathlib import Path

import netftp
from netftp.views.charts import chart_bytes
from netftp.views.present import view_of


def test_each_time_value_leads_solve_to_its_point(run):
    run("example", "flood")
    result = run("tradeoff", "flood", "--json", "-o", "frontier.svg")
    points = json.loads(result.stdout)["points"]
    assert len(points) > 2
    assert "short by the same amount" in result.stderr
    assert "fastest" in Path("frontier.svg").read_text()
    for point in points:
        plan = json.loads(run("solve", "flood", "--time-value", point["time_value"], "--json").stdout)
        assert (plan["cost"], plan["time"]) == (point["cost"], point["time"])


def test_a_network_without_times_is_bad_input(run):
    run("example", "three-lanes")
    result = run("tradeoff", "three-lanes")
    assert result.exit_code == 2
    assert "add a column 'time'" in result.stderr


def test_a_single_point_is_nothing_to_trade():
    view = view_of(netftp.tradeoff(netftp.Network.from_arrays([0], [1], [2], [5, -5], time=[3])))
    assert view.finding()[0].startswith("There is nothing to trade")
    assert b"cheapest and fastest" in chart_bytes(view.charts(), "svg")


def test_a_time_value_is_never_shown_rounded():
    network = netftp.Network.from_arrays([0] * 3, [1] * 3, [0, 1.00001, 2.00004], [1, -1], time=[2, 1, 0])
    assert [row[5] for row in view_of(netftp.tradeoff(network)).tables()[0].rows] == [1, "1.00002", 2]
