"""The files inside a compressed file or a zip archive, known by their first bytes and not by their names."""

import bz2
import gzip
import io
import lzma
from collections.abc import Iterator
from typing import Any, NamedTuple

import ncompress

from gpsmip.io.archive import DAMAGE, open_archive
from gpsmip.model import limits
from gpsmip.model.errors import InputError

_ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_BZIP2 = b"BZh"
_COMPRESS = b"\x1f\x9d"  # .Z
_DEEPEST = 3  # layers, as in a zip of each crew's zip of .gz files
_CHUNK = 2**16  # bytes; of a file that breaks off, at most so many are lost


class Unpacked(NamedTuple):
    source: str  # the file, and the member of an archive
    data: bytes = b""
    is_damaged: bool = False  # `data` is then what could be saved
    refusal: str = ""  # why there is no data


def is_packed(head: bytes) -> bool:
    return head.startswith((_ZIP, _GZIP, _BZIP2, _COMPRESS))


def unpacked(source: str, data: bytes) -> Iterator[Unpacked]:
    """All that comes out of one file counts against one limit."""
    return _Unpacker().files(Unpacked(source, data), _DEEPEST)


class _Unpacker:
    def __init__(self) -> None:
        self._room = limits.UNPACKED_BYTES
        self._chunks: list[bytes] = []

    def files(self, file: Unpacked, layers: int) -> Iterator[Unpacked]:
        if not layers or not is_packed(file.data):
            yield file
            return
        try:
            for inner in self._members(file) if file.data.startswith(_ZIP) else [self._expanded(file)]:
                yield from self.files(inner, layers - 1)
        except InputError as error:
            yield Unpacked(file.source, refusal=str(error))

    def write(self, chunk: bytes) -> int:
        """This makes it the stream that `ncompress` writes to."""
        self._room -= len(chunk)
        if self._room < 0:
            raise InputError(f"unpacked, it is above the limit of {limits.UNPACKED_BYTES // 2**20} MB; unpack it first")
        self._chunks.append(bytes(chunk))
        return len(chunk)

    def _members(self, file: Unpacked) -> Iterator[Unpacked]:
        with open_archive(file.data, "a zip archive", too_large="unpack it first") as archive:
            for member in archive.infolist():
                if member.is_dir():
                    continue
                source = f"{file.source}/{member.filename}"
                try:
                    stream = archive.open(member)
                except DAMAGE:
                    yield Unpacked(source, refusal="it is damaged, or has a password; unpack it first")
                else:
                    yield self._drained(source, stream)

    def _expanded(self, file: Unpacked) -> Unpacked:
        packed = io.BytesIO(file.data)
        if file.data.startswith(_GZIP):
            return self._drained(file.source, gzip.GzipFile(fileobj=packed))
        if file.data.startswith(_BZIP2):
            return self._drained(file.source, bz2.BZ2File(packed))
        return self._drained(file.source, packed, is_lzw=True)

    def _drained(self, source: str, stream: Any, *, is_lzw: bool = False) -> Unpacked:
        self._chunks = []
        is_damaged = False
        try:
            if is_lzw:
                ncompress.decompress(stream, self)
            else:
                while chunk := stream.read1(_CHUNK):
                    self.write(chunk)
        except InputError:
            raise
        except (*DAMAGE, lzma.LZMAError):
            is_damaged = True
        return Unpacked(source, b"".join(self._chunks), is_damaged)
