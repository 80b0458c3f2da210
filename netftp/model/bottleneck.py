"""Why some demand goes unmet."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from netftp.model.network import Network
from netftp.wording import list_text, number_text


@dataclass(frozen=True)
class Bottleneck:
    """Sinks that go short for one reason, and the minimum cut that holds them back.

    `reason` is "no path", "stock" (all that can reach them is used) or "capacity" (full `arcs` or `nodes`).
    """

    reason: Literal["no path", "stock", "capacity"]
    unmet: Mapping[Hashable, float]
    arcs: Mapping[int, float] = field(default_factory=dict)  # full or closed arcs by position, with their capacity
    nodes: Mapping[Hashable, float] = field(default_factory=dict)  # full nodes, with their capacity
    sources: Mapping[Hashable, float] = field(default_factory=dict)  # used-up sources, with their supply
    minimums: Mapping[int, float] = field(default_factory=dict)  # arcs whose minimum takes goods elsewhere
    served_first: Sequence[Hashable] = ()  # sinks of higher priority that share the same goods
    item: str | None = None
    has_rivals: bool = True  # sinks of one priority compete here, so the shortfall could be shared another way

    def describe(self, network: Network) -> str:
        """One sentence: who goes short, by how much and why."""
        worst_first = sorted(self.unmet.items(), key=lambda pair: -pair[1])
        who = list_text([f"{name} ({number_text(amount)})" for name, amount in worst_first])
        goods = "" if self.item is None else f" of {self.item}"
        return f"{who} {'goes' if len(self.unmet) == 1 else 'go'} short{goods}: {self.cause(network)}."

    def cause(self, network: Network) -> str:
        """Why, as clauses."""
        them = "it" if len(self.unmet) == 1 else "them"
        lanes: dict[str, float] = {}  # parallel arcs read as one
        for arc, size in self.arcs.items():
            lane = network.arc_name(arc)
            lanes[lane] = lanes.get(lane, 0) + size
        full = [f"arc {name} ({number_text(size)})" for name, size in lanes.items() if size]
        full += [f"node {name} ({number_text(size)})" for name, size in self.nodes.items() if size]
        closed = [f"arc {name}" for name, size in lanes.items() if not size]
        closed += [f"node {name}" for name, size in self.nodes.items() if not size]
        clauses = []
        if self.reason == "no path":
            clauses.append(f"no path leads to {them} from any stock")
        if self.reason == "stock":
            stock = number_text(sum(self.sources.values()))
            where = list_text([str(name) for name in self.sources], most=3)
            clauses.append(f"not enough stock, as all {stock} that can reach {them} is used (at {where})")
        clauses += [f"{_subject(limits)} {state}" for limits, state in ((full, "full"), (closed, "closed")) if limits]
        if self.reason == "capacity" and self.sources:
            clauses.append(f"the stock at {list_text([str(name) for name in self.sources], most=3)} is used up")
        if self.minimums:
            arcs = [f"{network.arc_name(arc)} ({number_text(size)})" for arc, size in self.minimums.items()]
            clauses.append(f"the minimum on {list_text(arcs)} takes goods elsewhere")
        if self.served_first:
            clauses.append(f"{_subject([str(name) for name in self.served_first])} served first, by priority")
        return "; ".join(clauses)


def _subject(words: Sequence[str]) -> str:
    return f"{list_text(words)} {'is' if len(words) == 1 else 'are'}"
