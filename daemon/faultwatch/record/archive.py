"""Zip archives. They are unpacked in memory, so a member's name is only text and leads nowhere."""

import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterator

from faultwatch.record import encodings, limits
from faultwatch.record.bundle import ARCHIVES, extension, is_record_file
from faultwatch.record.errors import IncompleteRecord, RecordError

_LOCAL_HEADER = struct.Struct("<4s2xHH8xI4xHH")
_SIGNATURE = b"PK\x03\x04"
_ENCRYPTED, _SIZE_FOLLOWS, _UTF8_NAME = 0x1, 0x8, 0x800
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
)


def unpack(raw: bytes, path: str, *, salvage: bool = False) -> dict[str, bytes]:
    """The record files in an archive, and in archives inside it, by their names there."""
    return dict(_Unpacker(path, salvage).members(raw, depth=1))


class _Unpacker:
    """Holds one budget of bytes and members for an archive and all that is nested in it."""

    def __init__(self, path: str, salvage: bool) -> None:
        self.path = path
        self.salvage = salvage
        self.size = 0
        self.count = 0

    def members(self, raw: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        limits.check_count(self.path, "archives inside one another", depth, limits.ARCHIVE_DEPTH)
        for name, content in self._files(raw):
            if extension(name) in ARCHIVES:
                yield from ((f"{name}/{inner}", data) for inner, data in self.members(content, depth + 1))
            else:
                yield name, content

    def _files(self, raw: bytes) -> list[tuple[str, bytes]]:
        # Counted on the bytes, because zipfile builds an object for every entry before it can be asked.
        self.count += raw.count(b"PK\x01\x02")
        limits.check_count(self.path, "files in the archive", self.count, limits.ARCHIVE_MEMBERS)
        try:
            archive = zipfile.ZipFile(io.BytesIO(raw))
        except (*_DAMAGE, NotImplementedError):
            if not _SIGNATURE.startswith(raw[:4]):
                raise RecordError(self.path, "it is not a zip archive") from None
            if self.salvage:
                return list(self._remains(raw))
            raise IncompleteRecord(self.path, "the archive is cut short") from None
        with archive:
            wanted = {name: entry for entry in archive.infolist() if is_record_file(name := _name(entry))}
            self._spend(sum(entry.file_size for entry in wanted.values()))
            return [(name, self._read(archive, entry, name)) for name, entry in wanted.items()]

    def _read(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> bytes:
        if entry.flag_bits & _ENCRYPTED:
            raise RecordError(self.path, f"{name} in the archive needs a password")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile cannot bound what the other methods expand to.
            raise RecordError(
                self.path, f"{name} is not packed with deflate; zip it again with the default method"
            )
        try:
            with archive.open(entry) as member:
                return member.read(entry.file_size + 1)
        except (*_DAMAGE, NotImplementedError) as error:
            raise RecordError(self.path, f"{name} in the archive is damaged ({error})") from None

    def _remains(self, raw: bytes) -> Iterator[tuple[str, bytes]]:
        """What can be unpacked, front to back, from an archive that lacks its directory."""
        start = 0
        while 0 <= start <= len(raw) - _LOCAL_HEADER.size:
            self.count += 1
            limits.check_count(self.path, "files in the archive", self.count, limits.ARCHIVE_MEMBERS)
            _, flags, method, size, name_size, extra_size = _LOCAL_HEADER.unpack_from(raw, start)
            start += _LOCAL_HEADER.size
            name = _decoded(raw[start : start + name_size])
            start += name_size + extra_size
            if method == zipfile.ZIP_DEFLATED and not flags & _ENCRYPTED:
                content, size = self._inflate(memoryview(raw)[start:])
            elif method == zipfile.ZIP_STORED and not flags & (_ENCRYPTED | _SIZE_FOLLOWS):
                content = raw[start : start + size]
            else:
                return
            self._spend(len(content))
            if is_record_file(name):
                yield name, content
            start = raw.find(_SIGNATURE, start + size)

    def _inflate(self, packed: memoryview) -> tuple[bytes, int]:
        """The content, and how many bytes it took."""
        stream = zlib.decompressobj(-zlib.MAX_WBITS)
        try:
            content = stream.decompress(packed, limits.FILE_BYTES - self.size + 1)
        except zlib.error as error:
            raise RecordError(self.path, f"the archive is cut short and damaged ({error})") from None
        return content, len(packed) - len(stream.unused_data)

    def _spend(self, size: int) -> None:
        self.size += size
        limits.check_size(self.path, "the unpacked archive", self.size, limits.FILE_BYTES)


def _name(entry: zipfile.ZipInfo) -> str:
    if entry.flag_bits & _UTF8_NAME:
        return entry.filename.replace("\\", "/")
    return _decoded(entry.filename.encode("cp437", "replace"))


def _decoded(name: bytes) -> str:
    return name.decode(encodings.guess(name), "replace").replace("\\", "/")
