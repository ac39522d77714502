"""The life of MPI ranks: starting them, and ending the whole job when one of them fails."""

import os
import shutil
import sysconfig
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from dispatch.errors import InputError, RankError
from dispatch.network.sentinel import Sentinel

if TYPE_CHECKING:
    from mpi4py import MPI

_INSTALL = "Install the [mpi] extra: in a clone, pip install '.[mpi]'."
_RANK_VARIABLES = "PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID"


def require_mpi() -> None:
    if not find_spec("mpi4py"):
        raise InputError(f"Running on MPI needs mpi4py. {_INSTALL}")


def find_mpiexec() -> str:
    """The launcher installed beside this Python, whose MPI mpi4py will load, or else any."""
    require_mpi()
    found = shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")
    if not found:
        raise InputError(f"--ranks needs mpiexec. {_INSTALL} On Windows, install Microsoft MPI.")
    return found


@contextmanager
def as_rank(timeout_s: float) -> Iterator["MPI.Intracomm"]:
    """Join the MPI job. If this rank raises, is killed or freezes, the job ends and names it."""
    require_mpi()
    rank = next((os.environ[name] for name in _RANK_VARIABLES if name in os.environ), "0")
    sentinel = Sentinel(rank, timeout_s)
    sentinel.joining()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        sentinel.leaving()
        raise InputError(f"mpi4py cannot load an MPI library. {_INSTALL}") from error
    sentinel.running()
    comm = MPI.COMM_WORLD
    try:
        yield comm
        comm.Barrier()  # the solve is over; each rank stays watched until all have written
    except BaseException as error:
        known = isinstance(error, InputError | RankError)
        reason = error if known else f"{type(error).__name__}: {error}"
        if not isinstance(error, KeyboardInterrupt):
            # In one write, or a launcher may put its own words in the middle.
            os.write(2, f"Error: rank {comm.rank} failed: {reason}\n".encode(errors="replace"))
            time.sleep(0.2)  # for mpiexec to pass that on
        sentinel.leaving()
        comm.Abort(1)  # a plain exit would leave the other ranks waiting for ever
        os._exit(1)  # Abort may return before mpiexec gets to this rank
    sentinel.leaving()
