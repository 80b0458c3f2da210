"""The pivot loop, on a thread-indexed strongly feasible spanning tree."""

from __future__ import annotations

from typing import Any

OPTIMAL, PAUSED = -1, -2


def plant(
    tail: Any, head: Any, cost: Any, room: Any, flow: Any, state: Any, excess: Any, order: Any, tree: Any
) -> None:
    parent, link, size, after, before, price = tree
    root = len(parent) - 1
    first_artificial = len(tail) - root
    for k in range(root - 1, -1, -1):
        node = order[k]
        arc = link[node]
        if arc < first_artificial:
            up = tail[arc] == node
            wanted = flow[arc] + (excess[node] if up else -excess[node])
            amount = min(max(wanted, 0), room[arc])
            moved = amount - flow[arc] if up else flow[arc] - amount
            flow[arc] = amount
            excess[node] -= moved
            excess[parent[node]] += moved
            if excess[node] == 0 and (amount < room[arc] if up else amount > 0):
                state[arc] = 0
                continue
            state[arc] = 0 if room[arc] == 0 else 1 if amount == 0 else -1
        arc = first_artificial + node
        parent[node], link[node], flow[arc] = root, arc, abs(excess[node])
        tail[arc], head[arc] = (node, root) if excess[node] >= 0 else (root, node)
    after[root] = before[root] = root
    for k in range(root):
        node = order[k]
        arc, above = link[node], parent[node]
        price[node] = price[above] + (cost[arc] if head[arc] == node else -cost[arc])
        after[node], before[node] = after[above], above
        before[after[above]] = node
        after[above] = node
    for k in range(root - 1, -1, -1):
        size[parent[order[k]]] += size[order[k]]


def pivots(tail: Any, head: Any, cost: Any, room: Any, flow: Any, state: Any, tree: Any, cursor: Any, most: Any) -> int:
    parent, link, size, after, before, price = tree
    count = len(tail) - len(parent) + 1
    block = max(10, int(count**0.5))
    for _ in range(2000):
        best, entering, arc = 0, -1, cursor[0]
        for seen in range(1, count + 1):
            gain = state[arc] * (cost[arc] + price[tail[arc]] - price[head[arc]])
            if gain < best:
                best, entering = gain, arc
            arc = arc + 1 if arc + 1 < count else 0
            if entering >= 0 and seen % block == 0:
                break
        if entering < 0:
            return OPTIMAL
        cursor[0] = arc
        cursor[1] += 1
        way = state[entering]
        first, second = (tail[entering], head[entering]) if way > 0 else (head[entering], tail[entering])
        a, b = first, second
        down_room = up_room = room[entering] + 1
        down_node = up_node = -1
        while a != b:
            if size[a] < size[b]:
                arc = link[a]
                left = flow[arc] if tail[arc] == a else room[arc] - flow[arc]
                if left < down_room:
                    down_room, down_node = left, a
                a = parent[a]
            else:
                arc = link[b]
                left = room[arc] - flow[arc] if tail[arc] == b else flow[arc]
                if left <= up_room:
                    up_room, up_node = left, b
                b = parent[b]
        join = a
        amount = min(room[entering], down_room, up_room)
        if amount > most:
            return entering
        flow[entering] += way * amount
        for node, sign in ((first, -1), (second, 1)):
            while node != join:
                flow[link[node]] += sign * amount if tail[link[node]] == node else -sign * amount
                node = parent[node]
        if up_room == amount:
            top, inner, outer, shift = up_node, second, first, best
        elif room[entering] == amount:
            state[entering] = -way
            continue
        else:
            top, inner, outer, shift = down_node, first, second, -best
        state[link[top]] = 1 if flow[link[top]] == 0 else -1
        state[entering] = 0
        moved = size[top]
        for node, change in ((parent[top], -moved), (outer, moved)):
            while node != join:
                size[node] += change
                node = parent[node]
        node, above, arc, below, end = inner, outer, entering, 0, outer
        while True:
            last = node
            price[last] += shift
            for _step in range(size[node] - below - 1):
                last = after[last]
                price[last] += shift
            after[before[node]], before[after[last]] = after[last], before[node]
            after[last], before[after[end]] = after[end], last
            after[end], before[node] = node, end
            old_parent, old_link, old_size = parent[node], link[node], size[node]
            parent[node], link[node], size[node] = above, arc, moved - below
            if node == top:
                break
            node, above, arc, below, end = old_parent, node, old_link, old_size, last
    return PAUSED
