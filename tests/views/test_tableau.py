import json

import pytest


def test_the_buffer_stands_beside_each_total(run):
    run("example", "clothing")
    assert "30 + L = 90" in run("reduce", "clothing").stdout
    data = json.loads(run("reduce", "clothing", "--json").stdout)
    assert (data["buffer"], data["rows"][0], data["cost"][0]) == (60, "C1", [0, 3, 4, 6, 8])


@pytest.mark.parametrize(("name", "cost"), [("clothing", 318.75), ("shelters", 225400)])
def test_a_saved_tableau_solves_to_the_same_cost(run, name, cost):
    run("example", name)
    run("reduce", name, "-o", "tableau.csv")
    assert json.loads(run("solve", "tableau.csv", "--json").stdout)["cost"] == cost
