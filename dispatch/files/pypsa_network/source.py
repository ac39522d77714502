"""Opening a network with PyPSA: offline, silent, and leaving the caller's process as it was."""

import logging
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from dispatch.errors import InputError, refuse

if TYPE_CHECKING:
    from pypsa import Network

# Earlier versions optimise another problem: what they make of an attribute has changed.
OLDEST_PYPSA = (1, 4)
_INSTALL = "pip install 'consensus-dispatch[pypsa]', or in a clone: pip install -e '.[pypsa]'"


def label(source: object) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "PyPSA network"


@contextmanager
def opened(source: object) -> "Iterator[Network]":
    """The network. Whatever calls PyPSA does so inside this block."""
    name = label(source)
    path = Path(name) if isinstance(source, str | os.PathLike) else None
    if path and not os.path.exists(path):  # noqa: PTH110 (Path.exists can raise)
        raise InputError(f"{name}: no such file.")
    with _silence():
        try:
            import pypsa
        except ImportError as error:
            raise InputError(
                f"{name} is a PyPSA network, and reading one needs PyPSA ({error}). Run {_INSTALL}"
            ) from None
        if tuple(map(int, re.findall(r"\d+", pypsa.__version__)[:2])) < OLDEST_PYPSA:
            raise InputError(
                f"{name}: PyPSA {pypsa.__version__} is installed, and reading a network needs "
                f"{'.'.join(map(str, OLDEST_PYPSA))} or later. Run {_INSTALL}"
            )
        # It would otherwise ask GitHub for a newer version on each import of a file.
        with pypsa.option_context("general.allow_network_requests", False):
            yield _imported(pypsa.Network(), path) if path else source


def _imported(network: "Network", path: Path) -> "Network":
    try:
        if path.is_dir():
            refuse(str(path), _misread_tables(network, path))
            network.import_from_csv_folder(path.resolve())
        else:
            network.import_from_netcdf(path.resolve())
    except InputError:
        raise
    except Exception as error:  # PyPSA passes on whatever pandas, xarray and netCDF raise
        reason = str(error).strip().partition("\n")[0][:200]
        raise InputError(
            f"{path}: PyPSA cannot read it ({type(error).__name__}: {reason}). "
            "Write it with n.export_to_netcdf() or n.export_to_csv_folder()."
        ) from None
    return network


def _misread_tables(network: "Network", folder: Path) -> list[str]:
    """PyPSA goes on without a word where it finds no commas, or takes figures for names."""
    tables = {"snapshots", *(network.c[kind].list_name for kind in network.all_components)}
    faults = []
    for path in sorted(folder.glob("*.csv")):
        if path.stem.partition("-")[0] in tables:
            with path.open("rb") as file:
                header = file.readline()
            if b"," not in header and re.search(rb"[;\t|]", header):
                faults.append(f"{path.name} is not separated by commas. Save it with commas.")
            elif "-" not in path.stem and b"name" in header.strip().split(b",")[1:]:
                faults.append(f"{path.name} does not start with its name column. Put that first.")
    return faults


@contextmanager
def _silence() -> Iterator[None]:
    # A new network calls `logging.basicConfig`, which leaves alone a root that has a handler.
    root, handler, logger = logging.getLogger(), logging.NullHandler(), logging.getLogger("pypsa")
    level = logger.level
    root.addHandler(handler)
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)
        root.removeHandler(handler)
