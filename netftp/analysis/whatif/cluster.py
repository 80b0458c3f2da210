"""A Dask cluster as an executor whose workers all hold the base plan, also those that join later."""

from __future__ import annotations

import logging
import pickle
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

from netftp.analysis.whatif import job
from netftp.errors import InputError, NetftpError

try:
    import distributed
except ImportError:
    raise InputError("--scheduler needs Dask; install it with: pip install 'netftp[cluster]'") from None

CONNECT_SECONDS = 5
WORKER_SECONDS = 60


class _HoldPlan(distributed.WorkerPlugin):
    def __init__(self, key: str, packed: bytes) -> None:
        self.key, self.packed = key, packed

    def setup(self, worker: Any) -> None:
        job.hold(self.key, pickle.loads(self.packed))

    def teardown(self, worker: Any) -> None:
        job.release(self.key)


@contextmanager
def on_cluster(address: str, key: str, packed: bytes) -> Iterator[Executor]:
    name = f"netftp-{uuid4().hex}"
    with _without_client_log(), _connected(address) as client:
        try:
            _wait_for_a_worker(client, address)
            client.register_plugin(_HoldPlan(key, packed), name=name)
            yield client.get_executor(pure=False)
        except ImportError as error:
            raise InputError(f"--scheduler {address}: install the same netftp on every machine ({error})") from None
        except (OSError, CancelledError, distributed.KilledWorker) as error:
            raise NetftpError(f"lost the cluster at {address} during the run ({error!r}); see its logs") from None
        finally:
            if client.status == "running":
                with suppress(OSError, ValueError):  # the scheduler is gone, or never got the plan
                    client.unregister_worker_plugin(name)


@contextmanager
def _without_client_log() -> Iterator[None]:
    """Dask logs a lost connection as a traceback, beside the error that says it plainly."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _connected(address: str) -> Any:
    client_class: Any = distributed.Client
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        return client_class(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: cannot reach a Dask scheduler there ({error}). "
            "Check that it runs, and give the address that it prints, such as tcp://HOST:8786"
        ) from None


def _wait_for_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"--scheduler {address}: no worker joined within {WORKER_SECONDS} s; start one with: dask worker {address}"
        ) from None
