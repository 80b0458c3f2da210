"""`netftp check`, and the input flags that all commands share."""

import json
from pathlib import Path

import pytest

from tests.support.saved import ARCS, NODES


@pytest.fixture
def relief(run):
    Path("relief").mkdir()
    Path("relief/nodes.csv").write_text(NODES.replace("60", '"(50, 60, 90)"'))
    Path("relief/arcs.csv").write_text(ARCS)
    return Path("relief")


def test_check_says_what_was_read(run, relief):
    result = run("check", relief)
    assert result.stdout.splitlines()[:3] == [
        "3 nodes (1 source, 1 transit point and 1 sink) and 2 arcs.",
        "In all: supply 80, demand (50, 60, 60, 90).",
        "Nothing looks wrong.",
    ]
    assert ["Port", "Hub", "2.5", "70"] in map(str.split, result.stdout.splitlines())
    assert (result.exit_code, result.stderr) == (0, "")


def test_solve_gives_the_same_warnings_as_check(run, relief):
    (relief / "arcs.csv").write_text("from,to,cost,capcity\nport ,Cmap,2,5\n")
    data = json.loads(run("check", relief, "--json").stdout)
    assert (data["nodes"], data["arcs"], len(data["warnings"])) == (4, 1, 4)
    assert all(f"warning: {warning}" in run("solve", relief).stderr for warning in data["warnings"])


def test_standard_input_with_flags(run):
    flags = ["--column", "cost=fee=total", "--supply", "a=b=1,250", "--demand", "C=5", "--decimal", "point"]
    result = run("solve", "-", *flags, "--json", input="from,to,fee=total\na=b,C,3\n")
    data = json.loads(result.stdout)
    assert (data["cost"], data["unused"]) == (15, {"a=b": 1245})


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--supply", "Port"], "not of the form NAME=AMOUNT"),
        (["--supply", "Port=1", "--supply", "Port=2"], "given twice"),
        (["--supply", "Port="], "the amount is missing"),
        (["-o", "relief/arcs.csv"], "never writes over"),
    ],
)
def test_bad_usage_exits_with_2(run, relief, flags, message):
    result = run("solve", relief, *flags)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_plan_saved_in_the_input_folder_can_be_saved_again(run, relief):
    assert [run("solve", relief, "-o", "relief/plan.csv").exit_code for _ in range(2)] == [0, 0]
