"""Runs a batch in this process, in several, or on a Dask cluster. A run needs no disk: its files go in and come out."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent import futures
from dataclasses import dataclass, field
from typing import Any

from polars.exceptions import PanicException

from matricula.batch.plan import Run, build
from matricula.exit_codes import BAD_INPUT, OUR_FAULT
from matricula.inputs.errors import InputError, refusal
from matricula.job import Job
from matricula.reports.files.folder import contents

CONNECT_SECONDS = 10
_one_at_a_time = threading.Lock()  # Neither Pyomo nor matplotlib is safe across a worker's threads.


@dataclass(frozen=True)
class Done:
    files: dict[str, bytes] = field(default_factory=dict)
    error: str | None = None
    exit_code: int = OUR_FAULT


Finished = Generator[tuple[Run, Done], None, None]


def execute(run: Run, wanted_build: str) -> Done:
    if wanted_build != build():
        return Done(
            error=f"The worker has matricula {build()}, not {wanted_build}. Install the same on all.",
            exit_code=BAD_INPUT,
        )
    try:
        assert run.scenario
        with _one_at_a_time:
            record = Job.read(run.scenario, files=run.files).run()
            record.provenance["fingerprint"] = run.fingerprint
            return Done(contents(record))
    except InputError as error:
        return Done(error=str(error), exit_code=BAD_INPUT)
    except (Exception, PanicException) as error:
        return Done(error=f"matricula failed: {type(error).__name__}: {error}")


def here(runs: Sequence[Run]) -> Finished:
    return ((run, execute(run, build())) for run in runs)


def in_processes(runs: Sequence[Run], jobs: int) -> Finished:
    """Each process is a pool of its own, so that one that dies takes only its own run with it."""
    idle: list[futures.Executor] = []
    others = set(multiprocessing.active_children())

    def submit(run: Run) -> futures.Future[Done]:
        spawn = multiprocessing.get_context("spawn")
        pool = idle.pop() if idle else futures.ProcessPoolExecutor(1, spawn, initializer=_follow_parent)
        # The process inherits the blocked signal, and so leaves Ctrl-C to us from its first instruction.
        block: Any = getattr(signal, "pthread_sigmask", None)
        before = block and block(signal.SIG_BLOCK, [signal.SIGINT])
        future = pool.submit(execute, run, build())
        if block:
            block(signal.SIG_SETMASK, before)
        pools[future] = pool
        return future

    def wait(running: Any) -> Any:
        finished = futures.wait(running, return_when="FIRST_COMPLETED").done
        idle.extend(pools[future] for future in finished if not future.exception())
        for future in finished:
            del pools[future]
        return finished

    pools: dict[futures.Future[Done], futures.Executor] = {}
    try:
        yield from _keeping_busy(runs, lambda: jobs, submit, wait)
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        for pool in [*idle, *pools.values()]:
            pool.shutdown()


def _follow_parent() -> None:
    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()


def on_cluster(runs: Sequence[Run], address: str) -> Finished:
    """The scheduler gives the run of a worker that dies to another."""
    try:
        from dask import distributed
    except ImportError:
        raise refusal(
            "--scheduler", "Dask is not installed", "Install matricula with its extra: pip install '.[cluster]'"
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise refusal("--scheduler", f"no scheduler answers at {address} ({error})", "Check the address.") from None
    with client:
        yield from _keeping_busy(
            runs,
            lambda: 2 * max(1, len(client.nthreads())),
            lambda run: client.submit(execute, run, build(), pure=False),
            lambda running: dask.wait(list(running), return_when="FIRST_COMPLETED").done,
        )


def _keeping_busy(
    runs: Sequence[Run], room: Callable[[], int], submit: Callable[[Run], Any], wait: Callable[[Any], Any]
) -> Finished:
    """Only a few runs are under way at once, since each carries its input files."""
    waiting, running = list(reversed(runs)), dict[Any, Run]()
    while waiting or running:
        while waiting and len(running) < room():
            run = waiting.pop()
            running[submit(run)] = run
        for future in wait(running):
            try:
                done = future.result()
            except Exception as error:
                done = Done(
                    error=f"The process running it stopped, perhaps for lack of memory ({type(error).__name__})."
                )
            yield running.pop(future), done
