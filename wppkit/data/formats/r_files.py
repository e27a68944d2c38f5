"""Read R's data files with rdata, working out each distinct string only once.

The UN's long tables repeat a few hundred names millions of times, and rdata would spend most of a
run's first minute on them. The shortcut leans on the inside of rdata, whose version is pinned.
"""

import bz2
import gzip
import lzma
import re
from pathlib import Path
from typing import Any

import rdata
from rdata.conversion import SimpleConverter
from rdata.parser import RObjectType
from rdata.parser._parser import DEFAULT_ALTREP_MAP
from rdata.parser._xdr import ParserXDR

_UNPACKERS = {b"\x1f\x8b": gzip.decompress, b"BZ": bz2.decompress, b"\xfd7": lzma.decompress}
_BINARY_HEADER = re.compile(rb"(RDX[23]\n)?X\n")
_STRING, _HAS_PARTS = RObjectType.CHAR.value, 0x07  # in the last two bytes of an item's flags


class _Parser(ParserXDR):
    def _parse_vector_value(self, *references: Any) -> list[Any]:  # type: ignore[override]
        file, known, items = self.file, {}, []
        for _ in range(self.parse_int()):
            raw = file.read(8)
            is_string = raw[3] == _STRING and not raw[2] & _HAS_PARTS
            if is_string:
                raw += file.read(max(int.from_bytes(raw[4:], signed=True), 0))
            if not (is_string and raw in known):
                file.seek(-len(raw), 1)
                known[raw] = self.parse_R_object(*references)
            items.append(known[raw])
        return items


class _Converter(SimpleConverter):
    def _convert_next(self, data: Any) -> Any:
        if id(data) in self.references and data.info.type is RObjectType.CHAR:
            return self.references[id(data)]
        return super()._convert_next(data)


def unpacked(file: Path) -> bytes:
    """A file's content without its compression. Other threads run meanwhile."""
    content = file.read_bytes()
    return _UNPACKERS.get(content[:2], bytes)(content)


def read(file: Path, content: bytes | None = None) -> Any:
    """What `rdata.read_rda` or `rdata.read_rds` gives. `content` is the file, if `unpacked`."""
    content = content or unpacked(file)
    if header := _BINARY_HEADER.match(content):
        rest = memoryview(content)[header.end() :]
        parser = _Parser(rest, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
        parsed = parser.parse_all()
    else:
        parsed = rdata.parser.parse_file(file)
    return _Converter(default_encoding="utf-8").convert(parsed)
