"""The ways along which an optimal solution can still move goods: the shortest, the widest, and the tree's own."""

from __future__ import annotations

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netftp.flow.maximum import maximum_flow
from netftp.flow.problem import UNLIMITED
from netftp.flow.simplex.graph import Vector
from netftp.flow.variables import Variables
from netftp.fuzzy.scaled import whole_sum, whole_times

_NO_END = -1


class Steps(NamedTuple):
    """The moves that a solution allows, by the node that they leave."""

    start: Vector
    target: Vector
    slack: Vector
    room: Vector


class Labels(NamedTuple):
    distance: Vector
    width: Vector
    turn: Vector  # the search that last set them


def steps_of(variables: Variables, backwards: bool) -> Steps:
    variable, way = variables.moves
    origin, target = variables.ends(variable, -way if backwards else way)
    order = np.argsort(origin, kind="stable")
    start = np.searchsorted(origin[order], np.arange(variables.outside + 2))
    room = np.where(way > 0, variables.rise[variable], variables.fall[variable])
    return Steps(start, target[order], (variables.reduced[variable] * way)[order], room[order])


def blank_labels(variables: Variables) -> Labels:
    count = variables.outside + 1
    return Labels(np.full(count, variables.never, variables.kind), *np.zeros((2, count), np.int64))


def labels_from(variables: Variables, steps: Steps, start: int, horizon: int) -> Labels:
    """The ways to all nodes nearer than `horizon`. The distance of the others is `variables.never`."""
    labels = blank_labels(variables)
    variables.loop(search, on_costs=True)(steps, labels, 1, start, _NO_END, horizon, variables.endless)
    return labels


def most_along_shortest(variables: Variables, steps: Steps, start: int, end: int, length: int) -> int:
    """The maximum flow over all shortest ways between two nodes, given their length; or UNLIMITED."""
    distance = labels_from(variables, steps, start, length + 1).distance
    origin = np.repeat(np.arange(len(distance)), np.diff(steps.start))
    tight = np.flatnonzero(
        (distance[steps.target] <= length) & (distance[steps.target] - distance[origin] == steps.slack)
    )
    nodes, ends = np.unique(np.concatenate([origin[tight], steps.target[tight]]), return_inverse=True)
    room = np.append(variables.sizes, UNLIMITED)[steps.room[tight]]
    plenty = whole_sum(np.maximum(room, 0)) + 1  # more than any cut with a limit lets through
    demand = whole_times((nodes == end).astype(np.int64), plenty)
    tail, head = ends.astype(np.int32).reshape(2, -1)
    solution = maximum_flow(tail, head, room, np.where(nodes == start, UNLIMITED, 0), demand)
    most = whole_sum(solution.received)
    return UNLIMITED if most == plenty else most


def search(steps: Steps, labels: Labels, turn: int, start: int, end: int, horizon: int, endless: int) -> int:
    """Dijkstra's search for the widest of the shortest ways that are shorter than `horizon`. Returns its work."""
    labels.distance[start], labels.width[start], labels.turn[start] = 0, endless, turn
    queue, work = [(0, -endless, start)], 0
    while queue:
        distance, narrowness, node = heappop(queue)
        if node == end:
            break
        if distance != labels.distance[node] or -narrowness != labels.width[node]:
            continue
        work += 1 + steps.start[node + 1] - steps.start[node]
        for step in range(steps.start[node], steps.start[node + 1]):
            if steps.slack[step] >= horizon - distance:
                continue
            target, reach, width = steps.target[step], distance + steps.slack[step], min(-narrowness, steps.room[step])
            if labels.turn[target] != turn or (reach, -width) < (labels.distance[target], -labels.width[target]):
                labels.distance[target], labels.width[target], labels.turn[target] = reach, width, turn
                heappush(queue, (reach, -width, target))
    return work


def tree_widths(variables: Variables, starts: NDArray[np.intp], ends: NDArray[np.intp]) -> NDArray[np.int64]:
    """The least room on the tree's path from each start to its end."""
    up, down = np.zeros((2, len(variables.parent)), dtype=np.int64)
    rise, fall, points_up = variables.rise[variables.basic], variables.fall[variables.basic], variables.points_up
    up[variables.hung], down[variables.hung] = np.where(points_up, rise, fall), np.where(points_up, fall, rise)
    widths = np.full(len(starts), variables.endless)
    variables.loop(_walk_tree)(variables.parent, up, down, variables.place[starts], variables.place[ends], widths)
    return widths


def _walk_tree(parent: Vector, up: Vector, down: Vector, starts: Vector, ends: Vector, widths: Vector) -> None:
    for path in range(len(starts)):
        start, end, width = starts[path], ends[path], widths[path]
        while start != end and width:
            if start > end:  # parents come first, so the later place is not where the two meet
                start, width = parent[start], min(width, up[start])
            else:
                end, width = parent[end], min(width, down[end])
        widths[path] = width
