"""The cycle that an entering step closes in the tree: its apex, the arc that blocks it, and the push round it."""

from __future__ import annotations

from netftp.flow.simplex.tree import Tree

NEARBY = 64
"""How many places `blocked_nearby` looks at before it gives up."""


def blocked_nearby(tree: Tree, source: int, target: int) -> int:
    """The place under an arc without room on the way down to `source`, if a short look proves it on the cycle; or 0.

    Most pivots move nothing and re-hang a few nodes. This spares them the walk round a long cycle.
    """
    top, reach = source, NEARBY
    while tree.room_down[top]:
        top, reach = tree.parent[top], reach - 1
        if not top or not reach:
            return 0
    place = top
    for _ in range(reach):
        if place == target:
            break
        if place == tree.last[top]:
            return top
        place = tree.after[place]
    return 0


def find_apex(tree: Tree, one: int, other: int, stamp: int) -> tuple[int, int]:
    """Climb from both places in step until one finds the other's mark. Returns the apex and the steps taken.

    `stamp` is above every mark so far.
    """
    parent, mark, steps = tree.parent, tree.mark, 0
    while mark[one] != stamp + 1:
        mark[one] = stamp
        if mark[other] == stamp:
            return other, steps
        mark[other] = stamp + 1
        one, other, steps = parent[one], parent[other], steps + 1
    return one, steps


def find_bottleneck(tree: Tree, source: int, target: int, apex: int, room: int) -> tuple[int, int, bool]:
    """Follow a cycle from `apex` down to `source`, by a step with `room` to `target`, and up again.

    Returns the amount that fits, the place under the arc that blocks it (0 for the step itself), and whether that is on
    the way up. Among ties the last one met blocks, which keeps the tree strongly feasible.
    """
    top, on_way_up = 0, False
    while source != apex and room:
        if tree.room_down[source] < room:
            room, top = tree.room_down[source], source
        source = tree.parent[source]
    while target != apex and room:  # the way up always has some room
        if tree.room_up[target] <= room:
            room, top, on_way_up = tree.room_up[target], target, True
        target = tree.parent[target]
    return room, top, on_way_up


def push_up(tree: Tree, place: int, apex: int, amount: int) -> None:
    while place != apex:
        tree.room_up[place] -= amount
        tree.room_down[place] += amount
        place = tree.parent[place]


def arcs_round(tree: Tree, source: int, target: int, arc: int) -> tuple[int, ...]:
    """The arcs of the cycle in order, from the entering one on."""
    apex, _ = find_apex(tree, source, target, int(tree.mark.max()) + 1)
    sides: tuple[list[int], list[int]] = ([], [])
    for place, side in zip((target, source), sides, strict=True):
        while place != apex:
            side.append(int(tree.step[place]) >> 1)
            place = tree.parent[place]
    return (arc, *sides[0], *reversed(sides[1]))
