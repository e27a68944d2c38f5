"""Do independent pieces of work on threads or on a dask cluster, and give results in order."""

import logging
import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from wppkit.errors import InputError

T = TypeVar("T")
_CONNECT_SECONDS = 15
_ASKED: ContextVar[tuple[str | None, int | None]] = ContextVar("workers", default=(None, None))


@contextmanager
def using(scheduler: str | None, threads: int | None) -> Iterator[None]:
    """Within this, `cores` is `threads`, and chains go to the `scheduler`. No key holds them."""
    before = _ASKED.set((scheduler, threads))
    try:
        yield
    finally:
        _ASKED.reset(before)


def asked_scheduler() -> str | None:
    """The scheduler that `using` names."""
    return _ASKED.get()[0]


def cores() -> int:
    """How many cores this process may use."""
    if threads := _ASKED.get()[1]:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def alongside(task: Callable[[], object]) -> Iterator[None]:
    """Do a task of compiled code on another thread while the body runs, and then wait for it.

    If the body fails or is interrupted, that is reported at once.
    """
    pool = ThreadPoolExecutor(1)
    done = pool.submit(task)
    pool.shutdown(wait=False)
    yield
    done.result()


def _cluster(scheduler: str, workers: int, stack: ExitStack) -> Any:
    from distributed import Client, LocalCluster

    address: Any = scheduler
    if scheduler == "local":
        quiet = {"dashboard_address": None, "silence_logs": logging.CRITICAL, "memory_limit": 0}
        address = stack.enter_context(
            LocalCluster(n_workers=workers, threads_per_worker=1, **quiet)
        )
    try:
        return stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {scheduler!r} ({error}). Give an address such as "
            "tcp://HOST:8786, or `local` to start a cluster here."
        ) from None


def in_order(
    tasks: Iterable[Callable[[], T]], scheduler: str | None = None, threads: int | None = None
) -> Iterator[T]:
    """Call each task, with only as many under way as there are threads or workers to do them.

    A task must give the same result when it is called again: dask repeats those of a lost worker.
    """
    width = threads or cores()
    with ExitStack() as stack:
        if scheduler is None:
            pool = ThreadPoolExecutor(width)
            stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        else:
            client = _cluster(scheduler, width, stack)
            pool = client.get_executor(pure=False)
        running: deque[Any] = deque()
        for task in tasks:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")  # a task holds its data
                running.append(pool.submit(task))
            if scheduler is not None:
                width = max(sum(client.nthreads().values()), 1)
            while len(running) > width:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
