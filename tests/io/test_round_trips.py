"""What netftp writes it reads back unchanged, and what is damaged gets a message."""

import contextlib
import warnings

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import netftp
from netftp.io.writing import save
from tests.support.round_trips import contents, names, saved_networks, saved_schedules


def through(net, folder, name):
    path = folder.mktemp("trip") / name
    remarks = save(net, path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", netftp.InputWarning)  # random networks are full of dead ends
        return netftp.read(path), remarks


@given(saved_networks(names | st.text(min_size=1) | st.integers() | st.tuples(st.integers(0, 2), names)))
def test_json_holds_everything(tmp_path_factory, net):
    back, remarks = through(net, tmp_path_factory, "net.json")
    assert (contents(back), remarks) == (contents(net), [])


@pytest.mark.parametrize("name", ["tables", "net.xlsx"])
@given(net=saved_networks())
def test_tables_hold_everything(tmp_path_factory, name, net):
    on_arcs = {net.nodes.name[node] for node in [*net.arcs.tail, *net.arcs.head]}
    assume("Total" in on_arcs or "Total" not in net.nodes.name)  # else its row can be read as a total, with a note
    assert contents(through(net, tmp_path_factory, name)[0]) == contents(net)


@pytest.mark.parametrize("name", ["net.json", "tables", "net.xlsx"])
@given(net=saved_schedules())
def test_periods_keep_their_order_and_their_cells(tmp_path_factory, name, net):
    assert contents(through(net, tmp_path_factory, name)[0]) == contents(net)


@given(saved_networks(two_way=False))
def test_graphml_holds_everything_but_two_way(tmp_path_factory, net):
    back, remarks = through(net, tmp_path_factory, "net.graphml")
    assert (contents(back), remarks) == (contents(net), [])


@pytest.mark.parametrize("name", ["net.json", "net.graphml", "net.min"])
@settings(max_examples=80)
@given(data=st.data())
def test_a_damaged_file_never_gives_a_traceback(tmp_path_factory, name, data):
    path = tmp_path_factory.getbasetemp() / name
    save(data.draw(saved_networks(items=name != "net.min")), path)
    damaged = path.read_bytes()
    patches = st.binary(max_size=3) | st.sampled_from([b"-", b"9" * 400, b"[]", b"{}", b"null", b"NaN", b'"', b"\n"])
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(damaged)))
        damaged = damaged[:start] + data.draw(patches) + damaged[start + data.draw(st.integers(0, 8)) :]
    path.write_bytes(damaged)
    with warnings.catch_warnings(), contextlib.suppress(netftp.InputError):
        warnings.simplefilter("ignore", netftp.InputWarning)
        assert isinstance(netftp.read(path), netftp.Network)
