"""A zip file in memory whose unchanged members are copied without being unpacked."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple
from urllib.parse import unquote

from lxml import etree

from sdom_xl.case.size_limits import package_excess

_ENCRYPTED = 0x1
_LOCAL_HEADER = struct.Struct("<26xHH")  # ends with the lengths of the name and the extra field
_COMPRESSION_LEVEL = 2  # on sheet XML, a tenth larger than level 4 in half the time


class PackageError(Exception):
    """The workbook cannot be changed safely. The text gives the reason and the remedy."""


def damaged(detail: str) -> PackageError:
    return PackageError(
        f"it is damaged, or is not an .xlsx or .xlsm workbook ({detail}). "
        "Open it in Excel and save it as an Excel Workbook without a password."
    )


def key(name: str) -> str:
    """Writers differ in the case and the escaping of what is the same part name."""
    return unquote(name).replace("\\", "/").lstrip("/").lower()


def read_all(file: IO[bytes]) -> bytes:
    """In pieces: asked for everything, zipfile unpacks far past the size that a part states."""
    return b"".join(iter(lambda: file.read(1 << 22), b""))


class _Deflated(NamedTuple):
    packed: bytes
    crc: int
    size: int


def _deflate(pieces: Iterable[bytes]) -> _Deflated:
    packer = zlib.compressobj(_COMPRESSION_LEVEL, wbits=-zlib.MAX_WBITS)
    packed, crc, size = [], 0, 0
    for piece in pieces:
        packed.append(packer.compress(piece))
        crc, size = zlib.crc32(piece, crc), size + len(piece)
    return _Deflated(b"".join([*packed, packer.flush()]), crc, size)


class Archive:
    def __init__(self, content: bytes) -> None:
        self._content = content
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise damaged("it cannot be unpacked") from error
        if excess := package_excess(self._zip.infolist()):
            raise PackageError(excess)
        self._members = {key(i.filename): i for i in self._zip.infolist() if not i.is_dir()}
        self._written: dict[str, bytes | _Deflated] = {}
        if any(member.flag_bits & _ENCRYPTED for member in self._members.values()):
            raise damaged("it is encrypted")

    def __contains__(self, name: str) -> bool:
        return key(name) in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        if name not in self:
            raise damaged(f"{name} is missing")
        written = self._written.get(key(name))
        if isinstance(written, _Deflated):
            written = zlib.decompress(written.packed, -zlib.MAX_WBITS)
        try:
            with self._zip.open(self._members[key(name)]) if written is None else io.BytesIO(written) as file:
                yield file
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, etree.XMLSyntaxError) as error:
            raise damaged(f"{name} cannot be read") from error

    def read(self, name: str) -> bytes:
        with self.open(name) as file:
            return read_all(file)

    def write(self, name: str, content: bytes | Iterator[bytes]) -> None:
        """Content that comes in pieces is packed as it comes, so that it is never in memory whole."""
        self._members.setdefault(key(name), zipfile.ZipInfo(name))
        self._written[key(name)] = content if isinstance(content, bytes) else _deflate(content)

    def delete(self, name: str) -> None:
        self._members.pop(key(name), None)
        self._written.pop(key(name), None)

    def to_bytes(self) -> bytes:
        output = io.BytesIO()
        entries = []
        for name, member in self._members.items():
            entry = zipfile.ZipInfo(member.filename, member.date_time)
            if name in self._written:
                content = self._written[name]
                deflated = _deflate([content]) if isinstance(content, bytes) else content
                entry.compress_type = zipfile.ZIP_DEFLATED
                packed, entry.CRC, entry.file_size = deflated
            else:
                packed = self._packed(member)
                entry.compress_type = member.compress_type
                entry.CRC, entry.file_size = member.CRC, member.file_size
            entry.compress_size, entry.header_offset = len(packed), output.tell()
            output.write(entry.FileHeader())
            output.write(packed)
            entries.append(entry)
        # zipfile cannot add packed data, but on closing it writes the directory of whatever it lists.
        with zipfile.ZipFile(output, "w") as archive:
            archive.filelist.extend(entries)
        return output.getvalue()

    def _packed(self, member: zipfile.ZipInfo) -> bytes:
        offset = member.header_offset
        header = self._content[offset : offset + _LOCAL_HEADER.size]
        if len(header) < _LOCAL_HEADER.size or not header.startswith(b"PK\x03\x04"):
            raise damaged(f"{member.filename} cannot be read")
        start = offset + len(header) + sum(_LOCAL_HEADER.unpack(header))
        return self._content[start : start + member.compress_size]
