"""A pass over a workbook's XML, for what openpyxl is slow at or does not tell.

It pads every row out to the last formatted cell, and gives a formula with no saved value as blank.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from dispatch.errors import InputError
from dispatch.files.cells import UNSAVED

MAX_UNPACKED_BYTES = 1_000_000_000

_CHUNK_BYTES = 1 << 22
_SHEET = re.compile(rb"<(\w+:|)worksheet\b")
# In these, `~` stands for the prefix of the sheet's XML namespace.
_EMPTY_CELLS = rb'<~c r="[^>]*+(?:(?<=/)>|>(?:<~v ?/>)?</~c>)(?=\s*+(?:<~c r=|</~row>))'
_EMPTY_ROW = rb'<~row r="[^>]*+(?:(?<=/)>|></~row>)'
_FORMULA = (
    rb"<~c\b([^>]*+)>\s*+<~f\b[^>]*+(?:(?<=/)>|>[^<]*+</~f>)\s*+(<~v ?/>|<~v>0?</~v>|)\s*+</~c>"
)


def tidied(data: bytes, source: str) -> io.BytesIO:
    """The workbook without its empty cells, and with an error in each unsaved formula."""
    tidy = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as archive,
        zipfile.ZipFile(tidy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy,
    ):
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{source}: unpacks to more than the cap of {MAX_UNPACKED_BYTES // 10**6:,} MB. "
                "Save the one sheet as CSV."
            )
        names = dict.fromkeys(archive.namelist())
        book = b"".join(archive.read(name) for name in names if name.endswith("workbook.xml"))
        uncalculated = re.search(rb'fullCalcOnLoad="(1|true)"', book) is not None
        for name in names:
            with archive.open(name) as member, copy.open(name, "w") as target:
                target.writelines(_tidied_part(member, uncalculated))
    return tidy


def _tidied_part(part: IO[bytes], uncalculated: bool) -> Iterator[bytes]:
    """Libraries that cannot calculate save a formula without a value, or with 0 and a flag."""
    xml = part.read(_CHUNK_BYTES)
    sheet = _SHEET.search(xml, 0, 1000)
    prefix = sheet[1] if sheet else b""
    empty_cells, empty_row, formula = (
        re.compile(each.replace(b"~", prefix)) for each in (_EMPTY_CELLS, _EMPTY_ROW, _FORMULA)
    )

    def marked(found: re.Match[bytes]) -> bytes:
        is_zero, is_text = b">0<" in found[2], b't="str"' in found[1]
        if (is_zero and not uncalculated) or (found[2] and is_text):
            return found[0]
        cell = b'<~c%b t="e"><~v>%b</~v></~c>'.replace(b"~", prefix)
        return cell % (re.sub(rb'\st="\w*"', b"", found[1]), UNSAVED.encode())

    while xml:
        more = part.read(_CHUNK_BYTES)
        rows, end, rest = xml.rpartition(b"</%brow>" % prefix)
        xml, rest = (rows + end, rest) if more and end else (xml, b"")
        if sheet:
            xml = formula.sub(marked, xml) if b"<%bf" % prefix in xml else xml
            xml = empty_row.sub(b"", empty_cells.sub(b"", xml))
        yield xml
        xml = rest + more
