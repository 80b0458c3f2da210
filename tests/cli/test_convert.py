import json
from itertools import pairwise
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def flood(run):
    run("example", "flood")


def test_a_tour_of_the_formats_changes_nothing(run):
    tour = ["flood", "a.xlsx", "b.graphml", "c.json", "d"]
    for source, target in pairwise(tour):
        result = run("convert", source, "-o", target)
        assert (result.exit_code, "warning" in result.stderr) == (0, False)
    for table in ("nodes.csv", "arcs.csv"):
        assert Path("d", table).read_text() == Path("flood", table).read_text()


def test_it_says_what_a_format_cannot_hold(run):
    result = run("convert", "flood", "-o", "f.min", "-o", "f.json", "--json")
    report = json.loads(result.stdout)
    assert (report["nodes"], report["files"]) == (20, ["f.min", "f.json"])
    assert "cannot hold fuzzy numbers" in report["warnings"][0]
    assert "the best plan can differ" in result.stderr


def test_the_last_name_is_the_output_only_where_it_cannot_be_an_input(run):
    assert run("convert", "flood/nodes.csv", "flood/arcs.csv", "f.json").exit_code == 0
    for arguments in (["flood", "f.json"], ["flood/arcs.csv", "ndoes.csv"], ["flood"]):
        result = run("convert", *arguments)
        assert (result.exit_code, "-o" in result.stderr) == (2, True)


@pytest.mark.parametrize("target", ["flood", "flood/arcs.csv", "flood/../flood"])
def test_an_input_is_never_written_over(run, target):
    result = run("convert", "flood", "-o", target)
    assert (result.exit_code, "never writes over" in result.stderr) == (2, True)
