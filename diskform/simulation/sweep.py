"""One scenario over many seeds, in parallel."""

import multiprocessing
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import replace

import cv2

from diskform.errors import UsageError
from diskform.report.result import SeedResult
from diskform.runtime.stop_signals import ctrl_c_interrupts
from diskform.simulation.ending import LINGER_SECONDS
from diskform.simulation.scenario import Scenario
from diskform.simulation.simulate import Watcher, simulate

_CONNECT_SECONDS = 5


@ctrl_c_interrupts()
def play(scenario: Scenario, deadline: float, watchers: Iterable[Watcher] = ()) -> SeedResult:
    cv2.setNumThreads(1)
    deadline += scenario.travel_seconds
    run = simulate(scenario, limit=deadline + LINGER_SECONDS, watchers=watchers)
    in_time = run.every_shape_formed and (run.formed_at or 0) <= scenario.last_event_at + deadline
    formed_at = run.formed_at if in_time and run.journey_is_done else None
    return SeedResult(scenario.seed, formed_at, run.least_gap, run.final_error, run.law_share)


def sweep(
    scenario: Scenario, seeds: Iterable[int], deadline: float, executor: Executor
) -> Iterator[SeedResult]:
    """Results as they finish. A team has `deadline` seconds to form, from its last event.

    Its leader's journey is allowed for besides.
    """
    futures = []
    try:
        for seed in seeds:
            seeded = replace(scenario, seed=seed)
            seeded.check()  # This also reads every file, which a remote worker would not have.
            futures.append(executor.submit(play, seeded, deadline))
        for future in as_completed(futures):
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def local_processes(workers: int | None = None) -> Executor:
    # A forked child would inherit OpenCV's locks without the threads that hold them.
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise UsageError('--dask needs Dask. Install it: pip install ".[dask]"') from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise UsageError(
            f"--dask: no scheduler answers at {address}. Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from error
    with client:
        yield client.get_executor(pure=False)
