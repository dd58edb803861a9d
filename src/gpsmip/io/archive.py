"""Zip archives (.xlsx, .kmz), checked before anything is unpacked."""

import io
import zipfile
import zlib

from gpsmip.model import limits
from gpsmip.model.errors import InputError

# The many ways in which a damaged archive fails.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def open_archive(data: bytes, what: str, too_large: str = "remove what is not needed") -> zipfile.ZipFile:
    """`what` is the kind of file, for a message: "an .xlsx workbook". `too_large` is the mend for that."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except DAMAGE:
        raise InputError(f"this is not {what}, or it is damaged or has a password; save it again") from None
    # The declared sizes can be trusted, as zipfile never unpacks more than a member declares.
    unpacked_bytes = sum(member.file_size for member in archive.infolist())
    if unpacked_bytes > limits.UNPACKED_BYTES:
        raise InputError(f"unpacked, it is above the limit of {limits.UNPACKED_BYTES // 2**20} MB; {too_large}")
    return archive
