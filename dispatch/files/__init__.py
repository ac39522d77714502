"""Reading and writing the files of users."""

import os
from typing import TYPE_CHECKING, TypeAlias, Union

if TYPE_CHECKING:
    import pandas as pd
    import pypsa

# A path, the name of a bundled file, a DataFrame, or a Series, which is a table of one column.
Source: TypeAlias = Union[str, os.PathLike[str], "pd.DataFrame", "pd.Series"]
# A case may also be a PyPSA network.
CaseSource: TypeAlias = Union[Source, "pypsa.Network"]
