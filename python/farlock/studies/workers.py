# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the runs of a study go: to this machine's cores, or to a Dask cluster."""

import multiprocessing
import os
import signal
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib.resources import files
from json import loads

from ..base.errors import InputError

_PATIENCE_S = 10


def _version() -> str:
    return str(loads(files("gnuradio.farlock").joinpath("build.json").read_text())["version"])


@contextmanager
def local_workers() -> Iterator[Executor]:
    # Forked now, before any flowgraph has started a thread here. Ctrl-C is the parent's.
    pool = ProcessPoolExecutor(
        len(os.sched_getaffinity(0)),
        multiprocessing.get_context("fork"),
        signal.signal,
        (signal.SIGINT, signal.SIG_IGN),
    )
    with warnings.catch_warnings():
        # The one other thread waits for signals, and holds no lock meanwhile.
        warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
        pool.submit(int).result()
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(address: str) -> Iterator[Executor]:
    """The cluster is left running."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask: install the package python3-distributed") from None
    try:
        client = Client(address, timeout=_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, _PATIENCE_S)
            versions = set(client.run(_version).values())
        except Exception as error:  # whatever the workers raise comes back as it is
            raise InputError(f"{address} has no workers with gr-farlock: {error}") from None
        if versions != {_version()}:
            raise InputError(f"the workers of {address} must all have gr-farlock {_version()}")
        yield client.get_executor(pure=False)
