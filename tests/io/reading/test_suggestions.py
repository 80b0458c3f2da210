"""The example command of a refusal. All the numbers are invented."""

import shlex

import pytest

from netftp import InputError
from tests.io.reading.test_join import COSTS, NEEDS, ONE, ROWS, STOCKS, folder
from tests.support.saved import reading

GUESS, PLACEHOLDERS = "a guess from their shapes", "are placeholders"


@pytest.fixture
def refusal(tmp_path):
    def message(**files):
        with pytest.raises(InputError) as caught:
            reading(folder(tmp_path, files))
        return str(caught.value)

    return message


@pytest.mark.parametrize(
    "text", ["7|48 44|31 34 27|8 13 5|10 4 14", "48 44 31 34 27||8 13 5|10 4 14", "8 13 5|10 4 14|48 44 31 34 27"]
)
def test_cells_are_guessed_from_shapes_and_called_a_guess(refusal, run, text):
    message = refusal(p=text)
    assert GUESS in message
    assert PLACEHOLDERS not in message
    assert f"Cost {ONE:.0f}." in run("solve", *shlex.split(message.partition("netftp check")[2])).stdout


@pytest.mark.parametrize(
    "files", [{"c": COSTS}, {"c": f"Mill,Bakery,Cost|{ROWS}"}, {"c": COSTS, "s": f"Shop,Demand|{NEEDS}"}]
)
def test_amounts_that_are_made_up_are_called_placeholders(refusal, run, files):
    message = refusal(**files)
    assert PLACEHOLDERS in message
    assert "--supply Elm=inf --supply Oak=inf" in message
    assert run("check", *shlex.split(message.partition("netftp check")[2])).exit_code == 0


def test_cells_with_known_headers_are_not_guessed_to_be_something_else(refusal):
    message = refusal(
        lanes=f"from,to,cost|{ROWS}",
        plants="Plant,Fixed cost,Capacity|Elm,900,48|Oak,700,62",
        demand="Scenario,Bay,Cove,Dale|Dry,31,34,27|Wet,11,24,17",
    )
    assert "but no single demand" in message
    assert "--cells" not in message.partition("For example")[2]


def test_flags_that_would_fail_are_not_suggested(refusal):
    assert "For example" not in refusal(c=COSTS.replace("13", "13?!"), s=f"Plant,Supply|{STOCKS}")


def test_lines_whose_sums_differ_are_not_guessed_to_be_amounts(refusal):
    assert "--cells" not in refusal(p="48 62 31 34 27||8 13 5|10 4 14").partition("For example")[2]


def test_a_list_without_headers_is_guessed_to_be_arcs(refusal):
    assert "--cells 'from=a.csv!A1:A6' --cells 'to=a.csv!B1:B6' --cells 'cost=a.csv!C1:C6'" in refusal(a=ROWS)
