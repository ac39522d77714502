"""PyPSA networks, read as `n.optimize()` reads them. PyPSA is imported only to open one."""

import os
import sys
from pathlib import Path


def is_network(source: object) -> bool:
    """Whether a case is a `pypsa.Network`, a netCDF file or a folder that PyPSA exported."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        return path.suffix.lower() == ".nc" or os.path.isfile(path / "buses.csv")  # noqa: PTH113
    pypsa = sys.modules.get("pypsa")  # whoever holds a network has imported it
    return pypsa is not None and isinstance(source, pypsa.Network)
