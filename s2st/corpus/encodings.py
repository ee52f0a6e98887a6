"""From a user's bytes to text."""

import os
import re
from pathlib import Path

import chardet

from s2st.errors import S2stError, reason

_CODE_PAGES = ("cp1252", "gb18030", "cp932")
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Terminal colours, padding, marks of byte order, and halves of characters, which JSON can spell.
CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\0\x1a\ufeff\ud800-\udfff]")
_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"{\\rtf")


def decoded(data: bytes, name: object, code_page: str | None = None) -> str:
    """Return text with plain line ends. It is in Unicode, or in a Windows code page."""
    if data.startswith(_DOCUMENTS):
        raise S2stError(f"{name} is a document or workbook, not plain text. Save it as text.")
    pages = [code_page] if code_page else _CODE_PAGES
    encoding = chardet.detect(
        data,
        max_bytes=len(data) + 1,
        include_encodings=[*_UNICODE, *pages],
        no_match_encoding=pages[0],
    )["encoding"]
    try:
        return CONTROLS.sub("", re.sub(r"\r*\n|\r", "\n", data.decode(encoding or "utf-8")))
    except UnicodeDecodeError:
        raise S2stError(f"{name} is not text in a known encoding. Save it as UTF-8.") from None


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with open(for_file_system(str(path)), "rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = b"" if size > max_bytes else file.read(size or max_bytes + 1)
    except (OSError, ValueError) as error:
        raise S2stError(f"Cannot read {path}: {reason(error)}. Check the path.") from None
    if max(size, len(data)) > max_bytes:
        raise S2stError(
            f"{path} is over the limit of {max_bytes / 1e6:g} MB. Check that it is the right "
            "file, or split it."
        )
    return data


def for_file_system(name: str) -> str:
    """Spell a file's name in UTF-8 where the locale has no spelling for it."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode(errors="surrogateescape"))
    return name
