import re
from collections import Counter

import pytest

import netftp
from netftp.views.present import view_of
from netftp.views.report import report_html
from tests.support.pictures import example


def test_the_finding_comes_first_and_the_input_last():
    html = report_html(view_of(netftp.solve(example("flood"), risk=0.5))).partition("<body>")[2]
    parts = ["96.6%", "51,265", "Otter Island (25) goes short", "<h2>Diagram", "<h2>Shipments", "<h2>Routes"]
    places = [html.index(part) for part in [*parts, "<h2>Nodes", "risk: <b>0.5", "Arcs as given (27)"]]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("result", "wanted"),
    [
        (lambda: example("flood"), "<h2>Diagram"),
        (lambda: netftp.cost_range(example("flood")), 'class="chart"'),
        (lambda: netftp.tradeoff(example("flood")), 'class="chart"'),
        (lambda: netftp.sensitivity(netftp.solve(example("flood"))), 'class="chart"'),
        (lambda: netftp.compare(example("relief")), 'class="chart"'),
        (lambda: netftp.reduce(example("relief")), "<table>"),
        (lambda: netftp.solve(example("relief"), backend="simplex", steps=True), 'class="step"'),
        (lambda: netftp.solve(netftp.Network()), "None."),
    ],
)
def test_every_result_is_one_self_contained_file(result, wanted):
    html = report_html(view_of(result()))
    assert wanted in html
    ids = Counter(re.findall(r' id="([^"]*)"', html))
    assert max(ids.values()) == 1
    for target in re.findall(r'(?:href|src)="([^"]*)"|url\(([^)]*)\)', html):
        assert "".join(target) == "data:," or "".join(target).removeprefix("#") in ids


@pytest.mark.parametrize(("name", "is_fuzzy"), [("flood", True), ("drought", False)])
def test_fuzzy_figures_are_explained_only_if_there_are_any(name, is_fuzzy):
    assert ("is roughly known" in report_html(view_of(netftp.solve(example(name))))) == is_fuzzy
