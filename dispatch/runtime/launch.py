"""Runs a job: in this process, or on local MPI ranks that are each handed their own part."""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

from dispatch.errors import RankError
from dispatch.network.clock import Clock
from dispatch.network.partition import cut
from dispatch.network.ranks import as_rank, find_mpiexec
from dispatch.runtime.jobs import Emit, Event, Job, ScheduleJob, merged
from dispatch.runtime.placement import Agents
from dispatch.settings import Settings


def run_job(job: Job, agents: Agents, settings: Settings, emit: Emit) -> None:
    if settings.ranks:
        _run_on_ranks(job, agents, int(settings.ranks), settings.timeout_s, emit)
        return
    network = agents.network(settings)
    if settings.progress and not isinstance(job, ScheduleJob):
        label = f"Rounds of {settings.method}"
        network.clock.watcher = lambda rounds: settings.tell(label, rounds, settings.max_rounds)
    job.run(network, emit)


def _run_on_ranks(job: Job, agents: Agents, ranks: int, timeout_s: float, emit: Emit) -> None:
    mpiexec, parts = find_mpiexec(), cut(agents.graph, ranks, "--ranks")
    with ExitStack() as stack:
        # Only this user can open the folder, so its pickles are our own.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dispatch-")))
        for part in parts:
            (folder / f"{part.index}.job").write_bytes(pickle.dumps((part, job.select(part.own))))
        streams = [stack.enter_context((folder / f"{r}.events").open("w+b")) for r in range(ranks)]
        log = stack.enter_context((folder / "log").open("w+", errors="replace"))
        command = [mpiexec, "-n", str(ranks), sys.executable, "-P", "-m", __name__]
        process = subprocess.Popen(
            [*command, str(folder), str(timeout_s)], stdin=subprocess.PIPE, stdout=log, stderr=log
        )
        queues: list[deque[Event]] = [deque() for _ in streams]
        try:
            while process.poll() is None:
                _relay(streams, queues, emit)
                time.sleep(0.02)
        finally:
            _stop(process)
        # Not after Ctrl-C, which may have left the streams out of step.
        _relay(streams, queues, emit)
        if process.returncode:
            log.seek(0)
            raise RankError(_cause(log.read().splitlines(), process.returncode))


def _relay(streams: Sequence[BinaryIO], queues: list[deque[Event]], emit: Emit) -> None:
    """Pass on each event that every rank has written whole."""
    for stream, queue in zip(streams, queues, strict=True):
        whole = stream.tell()
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                queue.append(pickle.load(stream))
                whole = stream.tell()
        stream.seek(whole)
    while all(queues):
        emit(merged([queue.popleft() for queue in queues]))


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()  # mpiexec passes it on to the ranks
    try:
        process.communicate(timeout=5)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _cause(lines: list[str], code: int) -> str:
    """A rank's own words wherever the launcher put them, or else the start of the launcher's."""
    for line in lines:
        if ours := re.search(r"Error: (rank \d.*)", line):
            return ours[1]
    said = [line.strip() for line in lines if re.search(r"\w", line)]
    return "\n".join([f"mpiexec ended with code {code}.", *said[:12]])


def _serve(folder: Path, timeout_s: float) -> None:
    """A rank's side."""
    with as_rank(timeout_s) as comm, (folder / f"{comm.rank}.events").open("ab") as stream:
        from dispatch.network.mpi import MpiNetwork

        def emit(event: Event) -> None:
            pickle.dump(event, stream)
            stream.flush()

        def end_with_launcher() -> None:
            os.read(0, 1)  # mpiexec gives rank 0 the launcher's pipe, which closes when it dies
            os._exit(1)

        if comm.rank == 0:
            threading.Thread(target=end_with_launcher, daemon=True).start()
        part, job = pickle.loads((folder / f"{comm.rank}.job").read_bytes())
        job.run(MpiNetwork(comm, part, Clock(job.recipe.deadline), 2 * timeout_s), emit)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), float(sys.argv[2]))
