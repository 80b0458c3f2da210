"""Random small networks that use every column of the model."""

import math

from hypothesis import strategies as st

import netftp


def quantities(low, high, fuzzy=True):
    plain = st.integers(low, high) | st.integers(low * 10, high * 10).map(lambda tenths: tenths / 10)
    corners = st.lists(plain, min_size=2, max_size=4).map(lambda values: tuple(sorted(values)))
    return st.one_of(st.integers(low, high), plain, corners) if fuzzy else plain


def rarely(strategy, odds=4):
    return st.integers(1, odds).flatmap(lambda draw: strategy if draw == odds else st.none())


@st.composite
def networks(draw, most_nodes=6, most_arcs=12, fuzzy=True, minimums=True, negative_costs=True):
    """With `minimums` and `negative_costs` off, every network has a plan."""
    net = netftp.Network()
    names = [f"N{node}" for node in range(draw(st.integers(1, most_nodes)))]
    for name in names:
        supply = draw(rarely(quantities(0, 20, fuzzy) | st.sampled_from([math.inf, 30, 40]), 2))
        demand = draw(rarely(quantities(0, 15, fuzzy), 2))
        capacity = draw(rarely(quantities(0, 25, fuzzy)))
        transit = draw(rarely(st.just(False), 5))
        net.add_node(
            name,
            supply=supply,
            demand=demand,
            capacity=None if transit is False and supply and demand else capacity,
            cost=draw(rarely(quantities(0, 6, fuzzy))),
            transit=transit,
            priority=draw(rarely(st.integers(-1, 2), 3)),
        )
    for _ in range(draw(st.integers(0, most_arcs))):
        minimum = draw(rarely(quantities(-4, 3, fuzzy), 7)) if minimums else None
        negative = draw(rarely(quantities(-6, 2, fuzzy), 8)) if negative_costs else None
        net.add_arc(
            draw(st.sampled_from(names)),
            draw(st.sampled_from(names)),
            draw(quantities(0, 12, fuzzy)) if negative is None else negative,
            capacity=draw(rarely(quantities(0 if minimum is None else 3, 15, fuzzy), 2)),
            minimum=minimum,
            two_way=draw(rarely(st.just(True), 5)),
            time=draw(quantities(0, 9, fuzzy)),
        )
    return net


def outcome(network, **options):
    """The plan, or the error that says why there is none; both have a `status`."""
    try:
        return netftp.solve(network, **options)
    except netftp.NoPlanError as error:
        return error


def network(nodes, arcs):
    net = netftp.Network()
    for name, columns in nodes.items():
        net.add_node(name, **columns)
    for tail, head, cost, *more in arcs:
        net.add_arc(tail, head, cost, **(more[0] if more else {}))
    return net
