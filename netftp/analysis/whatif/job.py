"""What a worker does: it gets the base plan once, and then solves batches of cases from it."""

from __future__ import annotations

import io
import pickle
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from netftp import progress
from netftp.analysis.whatif.outcome import Outcome, attempt
from netftp.analysis.whatif.sampling import Draw
from netftp.errors import InputError
from netftp.fuzzy import columns as fuzzy
from netftp.model.network import Network
from netftp.model.plan import Plan

_MOST_PLANS_HELD = 2  # a worker outlives its runs, and may serve two at once

_held: dict[str, Plan] = {}


class Case(Protocol):
    @property
    def name(self) -> str: ...

    def apply(self, network: Network) -> Network: ...


@dataclass
class Tally:
    """The outcomes of some cases, and over those that are draws: how often each sink is short, and by how much."""

    outcomes: list[Outcome] = field(default_factory=list)
    short: dict[Hashable, tuple[int, float]] = field(default_factory=dict)

    def count_short(self, sink: Hashable, times: int, unmet: float) -> None:
        times_before, unmet_before = self.short.get(sink, (0, 0))
        self.short[sink] = times_before + times, unmet_before + unmet

    def add(self, other: Tally) -> None:
        self.outcomes += other.outcomes
        for sink, (times, unmet) in other.short.items():
            self.count_short(sink, times, unmet)


class Ticket(NamedTuple):
    """Names a packed plan by its digest, and the file that holds it on the caller's machine."""

    key: str
    file: str


def solve_batch(base: Plan, cases: Sequence[Case]) -> Tally:
    """Every case starts from the base plan, so its outcome does not depend on what was solved before it."""
    tally, keywords = Tally(), base.options.as_keywords()
    for case in cases:
        try:
            result = attempt(case.apply(base.network), keywords, warm=base)
        except InputError as error:
            raise InputError(f"scenario {case.name}: {error}") from None
        tally.outcomes.append(Outcome.of(result))
        if isinstance(case, Draw) and isinstance(result, Plan):
            for sink, unmet in result.unmet.items():
                tally.count_short(sink, 1, unmet)
    return tally


def work(ticket: Ticket, cases: Sequence[Case], packed: bytes | None = None) -> Tally | None:
    """Solve a batch on a worker. None asks for it again with the packed plan, which this worker cannot get at."""
    base = _held.get(ticket.key)
    if base is None:
        packed = packed or _from_file(ticket)
        if packed is None:
            return None
        base = hold(ticket.key, pickle.loads(packed))
    with progress.listening(None):
        return solve_batch(base, cases)


def hold(key: str, base: Plan) -> Plan:
    """Keep a base plan in this process, for the batches to come."""
    _held[key] = base
    for old in list(_held)[:-_MOST_PLANS_HELD]:
        release(old)
    return base


def release(key: str) -> None:
    _held.pop(key, None)


def pack(base: Plan) -> bytes:
    stream = io.BytesIO()
    _Packer(stream, protocol=5).dump(base)
    return stream.getvalue()


def key_of(packed: bytes) -> str:
    return sha256(packed).hexdigest()


def _from_file(ticket: Ticket) -> bytes | None:
    with suppress(OSError):
        packed = Path(ticket.file).read_bytes()
        if key_of(packed) == ticket.key:  # on another machine, the path could be anyone's file
            return packed
    return None


class _Packer(pickle.Pickler):
    """Keeps a constant column in no memory, where plain pickling would spell it out."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and value.ndim and fuzzy.is_constant(value):
            return np.broadcast_to, (value[:1].copy(), value.shape)
        return NotImplemented
