"""Open a file as grids. The reader is chosen by the file's content, and not by its name."""

import io
import re
import zipfile
from pathlib import Path

from pipeline.files.paths import SHEET_SUFFIXES
from pipeline.files.retry import retried
from pipeline.ingest.cells import grid
from pipeline.ingest.cells.pdf import reading as pdf
from pipeline.ingest.cells.plain_text import delimited
from pipeline.ingest.cells.reports import odt, word
from pipeline.messages.problems import HeadlossError, Place, refusal
from pipeline.messages.text import text

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ENCRYPTED_XLS = re.compile(rb"(?s)\x09\x08.\0\0[\x05\x06]\x05\0.{4,12}(?:\x86\0\0\0)?\x2f\0.\0")
"""The record that opens a workbook, and then MS-XLS's FilePass record."""
_ENCRYPTED_ZIP_BIT = 0x01
_BINARY_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods", ".docx", ".odt", ".pdf")
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*", b"RIFF")


def read_bytes(path: Path, name: str) -> bytes:
    try:
        if path.stat().st_size > grid.MOST_BYTES:
            raise grid.too_large(Place(name), "bytes", grid.MOST_BYTES // 10**6)
        return retried(path.read_bytes)
    except FileNotFoundError:
        raise refusal(text("file.not_found"), Place(name)) from None
    except OSError as error:
        raise refusal(text("file.unreadable", reason=error.strerror), Place(name)) from None


def read_grids(content: bytes, name: str) -> list[grid.Grid]:
    place = Place(name)
    if not content.strip():
        raise refusal(text("file.empty"), place)
    is_picture = content.startswith(_PICTURES) or content[4:8] == b"ftyp"
    if is_picture and not name.lower().endswith(SHEET_SUFFIXES):
        raise refusal(text("file.picture"), place)
    try:
        if b"%PDF-" in content[:1024]:
            return pdf.read(content, name)
        if content.startswith(b"PK\x03\x04"):
            return _read_archive(content, name)
        if content.startswith(_COMPOUND_FILE):
            return _read_compound_file(content, name)
    except (HeadlossError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage surfaces as any type at all, even a Rust panic
        locked = "password" in f"{error!r} {error}".lower()
        raise (refusal(text("file.password"), place) if locked else _damaged(name)) from error
    if name.lower().endswith(_BINARY_SUFFIXES):
        raise _damaged(name)
    return [delimited.read(content, name)]


def _damaged(name: str) -> HeadlossError:
    is_report = name.lower().endswith((".odt", ".pdf"))
    return refusal(text("file.damaged_report" if is_report else "file.damaged"), Place(name))


def _read_compound_file(content: bytes, name: str) -> list[grid.Grid]:
    from pipeline.ingest.cells.workbooks import xls

    # An xlsx, xlsb or docx file with a password is wrapped in this older kind of file.
    if "EncryptedPackage".encode("utf-16-le") in content or _ENCRYPTED_XLS.search(content):
        raise refusal(text("file.password"), Place(name))
    return xls.read(content, name)


def _has_password(archive: zipfile.ZipFile) -> bool:
    if any(member.flag_bits & _ENCRYPTED_ZIP_BIT for member in archive.infolist()):
        return True
    manifest = "META-INF/manifest.xml"  # of an OpenDocument file
    return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _read_archive(content: bytes, name: str) -> list[grid.Grid]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > grid.MOST_UNPACKED_BYTES:
            raise grid.too_large(Place(name), "unpacked", grid.MOST_UNPACKED_BYTES // 10**6)
        if _has_password(archive):
            raise refusal(text("file.password"), Place(name))
        members = archive.namelist()
        if "word/document.xml" in members:
            return word.read(archive, name)
        if odt.is_text(archive):
            return odt.read(archive, name)
        from pipeline.ingest.cells.workbooks import (
            ods,
            xlsb,
            xlsx,  # late, since they load openpyxl
        )

        if "content.xml" in members:
            return ods.read(content, archive, name)
        if "xl/workbook.bin" in members:
            return xlsb.read(content, archive, name)
        return xlsx.read(archive, name)
