"""Solves many cases in batches: here, on local cores, or on any executor."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from netftp import progress
from netftp.analysis.whatif import job
from netftp.analysis.whatif.job import Case, Tally, Ticket
from netftp.errors import NetftpError
from netftp.model.plan import Plan

_TASK = "Solving scenarios"
_FEWEST_BATCHES, _LARGEST_BATCH = 64, 25
_BATCHES_AHEAD = 256  # enough to keep a cluster busy; each is only a few names and numbers


def run(
    base: Plan, cases: Sequence[Case], executor: Executor | None, workers: int | None, scheduler: str | None
) -> Tally:
    """The outcomes in the order of the cases. The batches are the same whoever solves them, and so are all sums."""
    size = min(max(len(cases) // _FEWEST_BATCHES, 1), _LARGEST_BATCH)
    batches = [cases[start : start + size] for start in range(0, len(cases), size)]
    total = Tally()
    with ExitStack() as stack:
        tallies: Iterator[Tally] = (job.solve_batch(base, batch) for batch in batches)
        if executor is not None or scheduler is not None or (workers or 1) > 1:
            packed = job.pack(base)
            ticket = stack.enter_context(_on_offer(base, packed))
            if scheduler is not None:
                from netftp.analysis.whatif.cluster import on_cluster

                executor = stack.enter_context(on_cluster(scheduler, ticket.key, packed))
            executor = executor or stack.enter_context(_on_cores(min(workers or 1, max(len(batches), 1))))
            tallies = _farmed_out(executor, batches, ticket, packed, stack)
        progress.report(_TASK, 0, len(cases))
        for tally in tallies:
            total.add(tally)
            progress.report(_TASK, len(total.outcomes), len(cases))
    return total


def _farmed_out(
    executor: Executor, batches: Sequence[Sequence[Case]], ticket: Ticket, packed: bytes, stack: ExitStack
) -> Iterator[Tally]:
    """A worker on another machine turns batches down until one has come with the plan.

    Such a refusal is out of date if the plan has been sent since the batch was, so the batch just goes out again.
    """
    waiting = deque(range(len(batches)))
    running: dict[Future[Tally | None], tuple[int, int]] = {}  # the batch, and the plans landed when it was sent
    stack.callback(lambda: [future.cancel() for future in running])
    done: dict[int, Tally] = {}
    carrier: Future[Tally | None] | None = None
    landed = 0
    for wanted in range(len(batches)):
        while wanted not in done:
            while waiting and len(running) < _BATCHES_AHEAD and carrier is None:
                number = waiting.popleft()
                running[executor.submit(job.work, ticket, batches[number])] = number, landed
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number, landed_before = running.pop(future)
                if future is carrier:
                    carrier, landed = None, landed + 1
                if (tally := future.result()) is not None:
                    done[number] = tally
                elif carrier is None and landed_before == landed:
                    carrier = executor.submit(job.work, ticket, batches[number], packed)
                    running[carrier] = number, landed
                else:
                    waiting.appendleft(number)
        yield done.pop(wanted)


@contextmanager
def _on_offer(base: Plan, packed: bytes) -> Iterator[Ticket]:
    """Threads find the plan in memory, and other processes of this machine in a private file."""
    with TemporaryDirectory(prefix="netftp-") as folder:
        ticket = Ticket(job.key_of(packed), os.path.join(folder, "plan"))
        Path(ticket.file).write_bytes(packed)
        job.hold(ticket.key, base)
        try:
            yield ticket
        finally:
            job.release(ticket.key)


@contextmanager
def _on_cores(count: int) -> Iterator[Executor]:
    """Forked workers start at once, but forking is not safe beside other threads, such as those of HiGHS."""
    may_fork = sys.platform == "linux" and threading.active_count() == 1 and "highspy" not in sys.modules
    context = multiprocessing.get_context("fork" if may_fork else "spawn")
    pool = ProcessPoolExecutor(count, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))  # Ctrl-C is the caller's
    try:
        pool.submit(int)  # forks now, before a progress bar starts its thread
        yield pool
    except BrokenExecutor:
        raise NetftpError(
            "a worker process ended early. If memory ran out, use fewer workers; in a script, "
            "call scenarios() under `if __name__ == '__main__':`"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
