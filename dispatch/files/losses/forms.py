"""The forms in which B is printed: a matrix, a triangle, a diagonal or a list of entries."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from dispatch.arrays import Floats
from dispatch.errors import InputError
from dispatch.files.losses.lines import part_of
from dispatch.files.losses.printed import Printed

_ENTRY = re.compile(r"(?i)b[\W_]*(?:(\d)(\d)|(\d{1,4})[\W_]+(\d{1,4}))[)\]}]?")


def square(printed: Printed, names: Collection[str]) -> Printed:
    """The same coefficients with a square block, NaN where they are blank."""
    printed = _from_entries(printed, names) or _without_part_columns(printed, names)
    block, height, width = printed.block, *printed.block.shape
    labelled = printed.rows is not None and printed.columns is not None
    if printed.rows is None and 0 < height - width <= 2 and (width > 1 or len(names) == 1):
        printed = _without_last_rows(printed)
    elif width == 1 and (height > 1 or (labelled and printed.rows != printed.columns)):
        printed = replace(printed, block=_diagonal(block[:, 0], printed), columns=printed.rows)
    elif height == 1 and width > 1 and not (printed.rows and printed.rows[0] in names):
        printed = replace(printed, block=_diagonal(block[0], printed), rows=printed.columns)
    elif width == height == 1 and printed.columns and part_of(printed.columns[0]):
        printed = replace(
            printed, columns=None if printed.columns[0] not in names else printed.columns
        )
    height, width = printed.block.shape
    if height != width:
        raise InputError(
            f"{printed.source}: B has {height:,} row(s) and {width:,} column(s). Give a row and a "
            "column for each unit, then perhaps a row B0 and a row B00."
        )
    if printed.b0 is not None and (len(printed.b0) != width or np.isnan(printed.b0).any()):
        raise InputError(
            f"{printed.source}: B0 has {np.isfinite(printed.b0).sum():,} figure(s), and B is for "
            f"{width:,} units. Give one for each unit."
        )
    return replace(printed, block=_aligned(printed.block))


def _diagonal(values: Floats, printed: Printed) -> Floats:
    block = np.full((len(values), len(values)), np.nan)
    np.fill_diagonal(block, values)
    if len(values) > 1:
        printed.notes.append("Took the figures as the diagonal of B.")
    return block


def _aligned(block: Floats) -> Floats:
    """An upper triangle that was typed flush left, moved back to its place."""
    upper = np.triu(np.ones(block.shape, bool))
    if not np.array_equal(~np.isnan(block), upper[:, ::-1]):
        return block
    moved = np.full(block.shape, np.nan)
    moved[upper] = block[upper[:, ::-1]]
    return moved


def _without_last_rows(printed: Printed) -> Printed:
    """Rows without labels below a square are B0, then B00."""
    width = printed.block.shape[1]
    rest, b0, b00 = list(printed.block[width:]), printed.b0, printed.b00
    if b0 is None and not np.isnan(rest[0]).any():
        b0 = rest.pop(0)
    if rest and b00 is None and not np.nan_to_num(rest[0][1:]).any():
        b00 = float(np.nan_to_num(rest.pop(0)[0]))
    if rest:
        return printed
    parts = ["B0"] * (b0 is not printed.b0) + ["B00"] * (b00 is not printed.b00)
    printed.notes.append(f"Took the last {len(parts)} row(s) as {' and '.join(parts)}.")
    return replace(printed, block=printed.block[:width], b0=b0, b00=b00)


def _without_part_columns(printed: Printed, names: Collection[str]) -> Printed:
    """B0 and B00 may be columns beside the block."""
    parts = [None if label in names else part_of(label) for label in printed.columns or ()]
    kept = [at for at, part in enumerate(parts) if part not in ("B0", "B00")]
    if printed.columns is None or len(kept) in (0, len(parts)):
        return printed
    block, b0, b00 = printed.block, printed.b0, printed.b00
    if ("B0" in parts and b0 is not None) or ("B00" in parts and b00 is not None):
        raise InputError(f"{printed.source}: B0 or B00 is both a row and a column. Keep the row.")
    if "B00" in parts:
        given = np.unique(np.nan_to_num(block[:, parts.index("B00")]))
        if np.count_nonzero(given) > 1:
            raise InputError(f"{printed.source}: B00 is one number. Keep only that.")
        b00 = float(given.sum())
    columns = [printed.columns[at] for at in kept]
    if "B0" in parts:
        b0, rows = block[:, parts.index("B0")], printed.rows
        if rows and sorted(rows) == sorted(columns):
            b0 = b0[[rows.index(label) for label in columns]]
    return replace(printed, block=block[:, kept], columns=columns, b0=b0, b00=b00)


def _from_entries(printed: Printed, names: Collection[str]) -> Printed | None:
    """A list such as `B11`, `B12`, `B01`, down a column or along a row."""
    height, width = printed.block.shape
    labels = (printed.rows if width == 1 else None) or (printed.columns if height == 1 else None)
    found = [None if label in names else _ENTRY.fullmatch(label) for label in labels or ()]
    pairs = np.array([[int(n) for n in each.groups() if n] for each in found if each], int)
    if not found or len(pairs) < len(found) or pairs.max() > len(names):
        return None
    if len(np.unique(pairs, axis=0)) < len(pairs):
        raise InputError(f"{printed.source}: an entry of B is given twice. Keep one.")
    whole = np.full((pairs.max() + 1,) * 2, np.nan)
    whole[pairs[:, 0], pairs[:, 1]] = printed.block.ravel()
    linear = np.where(np.isnan(whole[0]), whole[:, 0], whole[0])
    b0 = printed.b0 if np.isnan(linear[1:]).all() else np.nan_to_num(linear[1:])
    b00 = printed.b00 if np.isnan(linear[0]) else float(linear[0])
    counting = [str(number) for number in range(1, len(whole))]
    return replace(printed, block=whole[1:, 1:], rows=counting, columns=counting, b0=b0, b00=b00)
