"""Runs work in local processes, or on a Dask cluster. Either way a dead worker costs only a retry."""

import logging
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import chain, islice
from typing import Any, TypeVar

from stockbook.errors import BuildError, InputError
from stockbook.processes import collect_less, end_with_parent
from stockbook.progress import show_progress

log = logging.getLogger("stockbook")
Task = TypeVar("Task")
Done = TypeVar("Done")
CONNECT_SECONDS = 20
MOST_ON_WINDOWS = 61  # the most workers that a process pool there accepts


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports it, and then ends the workers
    os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    collect_less()
    end_with_parent(parent)
    show_progress()


@contextmanager
def _local(workers: int) -> Iterator[tuple[Executor, int]]:
    workers = min(workers, MOST_ON_WINDOWS) if sys.platform == "win32" else workers
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (os.getpid(),))
    try:
        yield pool, workers
    except BaseException:
        for process in multiprocessing.active_children():
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install stockbook with its extra: pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BuildError(f"No Dask scheduler answered at {address} ({error}). Check the address.") from None
    with client:
        if not client.nthreads():
            log.info("Waiting for a worker to join the scheduler")
            client.wait_for_workers(1)
        yield client.get_executor(pure=False), 2 * sum(client.nthreads().values())


@contextmanager
def _own_cluster() -> Iterator[tuple[Executor, int]]:
    """For work that a Dask task hands out. The task gives up its slot while it waits."""
    from distributed import worker_client

    with worker_client() as client:
        yield client.get_executor(pure=False), 2 * sum(client.nthreads().values())


def _open(scheduler: str | None, workers: int) -> AbstractContextManager[tuple[Executor, int]]:
    if scheduler:
        return _cluster(scheduler)
    if dask := sys.modules.get("distributed"):
        with suppress(ValueError):
            dask.get_worker()
            return _own_cluster()
    return _local(workers)


def run_all(
    work: Callable[[Task], Done],
    tasks: Iterable[Task],
    scheduler: str | None = None,
    workers: int | None = None,
    following: deque[Task] | None = None,
) -> Iterator[tuple[Task, Done | Exception]]:
    """Yields each task as it finishes. Tasks are taken as workers come free, so memory does not grow with their count.

    The caller may add tasks to `following` as results arrive, and those go first.

    When a local worker dies the whole pool is lost. Its tasks are then tried once more, each alone, so
    that only the one at fault fails.
    """
    waiting, finished = iter(tasks), False
    added: deque[Task] = deque() if following is None else following
    while not finished:
        lost: list[Task] = []
        with _open(scheduler, workers or cores()) as (executor, width):
            running: dict[Future[Any], Task] = {}
            while True:
                ready = chain((added.popleft() for _ in range(len(added))), waiting)
                for task in islice(ready, 0 if lost else width - len(running)):
                    running[_submit(executor, work, task)] = task
                if not running:
                    break
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    task = running.pop(future)
                    if future.cancelled() or future.exception():
                        lost.append(task)
                    else:
                        yield task, future.result()
        finished = not lost
        for task in lost:
            with _open(scheduler, 1) as (executor, _):
                try:
                    yield task, _submit(executor, work, task).result()
                except Exception as error:
                    yield task, error


def _submit(executor: Executor, work: Callable[[Task], Done], task: Task) -> Future[Done]:
    try:
        return executor.submit(work, task)
    except RuntimeError as error:  # the pool broke a moment ago
        failed: Future[Done] = Future()
        failed.set_exception(error)
        return failed
