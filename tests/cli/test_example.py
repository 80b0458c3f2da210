import json
from pathlib import Path

import pytest

import netftp_examples

PAPERS = {
    "clothing": 318.75,
    "relief": 590,
    "fully-fuzzy": 121,
    "vaccine": 1141.5,
    "shelters": 225400,
    "three-lanes": 254250,
}


def test_without_a_name_it_lists_them(run):
    listed = [line.split()[0] for line in run("example").stdout.splitlines()]
    assert {*PAPERS, "flood"} <= set(listed)
    assert list(json.loads(run("example", "--json").stdout)["examples"]) == listed


@pytest.mark.parametrize(("name", "optimum"), PAPERS.items())
def test_the_papers_reach_their_optimum(run, name, optimum):
    run("example", name)
    assert json.loads(run("solve", name, "--json").stdout)["cost"] == optimum


@pytest.mark.parametrize("name", netftp_examples.summaries())
def test_every_example_is_clean(run, name):
    run("example", name, "-o", "mine")
    expected = ["no node has a demand"] if name == "cyclone" else []  # its demands come with its scenarios
    assert json.loads(run("check", "mine", "--json").stdout)["warnings"] == expected


def test_the_flood_shows_a_bottleneck(run):
    run("example", "flood")
    plan = json.loads(run("solve", "flood", "--json").stdout)
    # The islands need 105 + 75; the ferry takes 140 and the helicopter 15.
    assert (plan["unmet"], list(plan["bottleneck"][0]["nodes"])) == ({"Otter Island": 25}, ["Reed Ferry"])


def test_it_never_writes_over_a_changed_file(run):
    assert [run("example", "flood").exit_code for _ in range(2)] == [0, 0]
    Path("flood/arcs.csv").write_text("mine")
    result = run("example", "flood")
    assert (result.exit_code, Path("flood/arcs.csv").read_text()) == (2, "mine")
    assert "already there" in result.stderr


@pytest.mark.parametrize("arguments", [["../cli"], ["-o", "x"], ["flood", "-o", "f.xlsx"], ["flood", "-o", "a/b"]])
def test_a_wrong_request_writes_nothing(run, arguments):
    assert (run("example", *arguments).exit_code, list(Path().iterdir())) == (2, [])
