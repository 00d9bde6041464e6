"""Bytes to text, however they were saved; and users' text made safe to show."""

import codecs
import logging
import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from infosell.errors import InputError

MAX_BYTES = 128 * 2**20
# Enough to mend a file in a few passes, and few enough to fit on a screen.
MAX_MISTAKES = 12
STANDARD_INPUT = "<stdin>"

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {
    b"PK\x03\x04": "a workbook or a zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"{\\rtf": "rich text; save it as plain text",
}
# Controls, line separators, bidirectional overrides and isolates, and lone surrogates.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text, with whatever could steer a terminal shown as an escape."""
    return UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def shorten(text: str, width: int = 60) -> str:
    return printable(text if len(text) <= width else text[: width - 3] + "...")


def quote(text: str) -> str:
    return f'"{shorten(text)}"'


def listing(labels: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(labels) - most:,} more" if len(labels) > most else ""
    return ", ".join(map(quote, labels[:most])) + rest


def counted(count: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("ry") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def fold(label: str) -> str:
    """What is left of a label without its letter case, spacing and way of composing accents."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def nearest(typed: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that this is most likely a slip for, if any is close."""
    from difflib import get_close_matches

    folded = {fold(name[:100]): name for name in known}
    found = get_close_matches(fold(typed[:100]), folded, n=1, cutoff=cutoff)
    return folded[found[0]] if found else None


def suggestion(typed: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    meant = nearest(typed, names)
    return f"use one of {listing(names, 16)}" if meant is None else f"did you mean {quote(meant)}?"


def refusal(mistakes: Iterable[str]) -> InputError:
    """One error for the first few of these mistakes. No more of them are asked for."""
    shown: dict[str, None] = {}
    for mistake in mistakes:
        if len(shown) == MAX_MISTAKES and mistake not in shown:
            return InputError(*sorted(shown, key=_place), "... and more mistakes")
        shown[mistake] = None
    return InputError(*sorted(shown, key=_place))


def _place(mistake: str) -> tuple[bool, str, int]:
    """Mistakes are shown file by file and line by line, and those with no line last."""
    found = re.match(r"(.*?):(\d{1,9}): ", mistake)
    return (False, found[1], int(found[2])) if found else (True, "", 0)


def warn(message: str) -> None:
    logging.getLogger("infosell").warning(message)


def name_of(path: str | Path) -> str:
    return STANDARD_INPUT if str(path) == "-" else printable(str(path))


@contextmanager
def open_bytes(path: str | Path) -> Iterator[BinaryIO]:
    """A file, or standard input for "-". Failures to open or read it become InputError."""
    if "\0" in str(path):
        raise InputError(f"{name_of(path)}: no file can have this name")
    try:
        if str(path) != "-":
            with open(path, "rb") as stream:
                yield stream
        elif sys.stdin is None or sys.stdin.isatty():
            raise InputError("no file was named and nothing is piped in; give the path of a file")
        else:
            yield sys.stdin.buffer
    except FileNotFoundError:
        raise InputError(f"{name_of(path)}: no such file{similar_file(Path(path))}") from None
    except IsADirectoryError:
        raise InputError(f"{name_of(path)}: this is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"{name_of(path)}: cannot be read: {error.strerror or error}") from None


def similar_file(path: Path) -> str:
    try:
        meant = nearest(path.name, os.listdir(path.parent), cutoff=0.75)
    except (OSError, ValueError):
        return ""
    return f"; did you mean {quote(meant)}?" if meant else ""


def read_bytes(path: str | Path) -> bytes:
    too_large = InputError(
        f"{name_of(path)}: the file is larger than the limit of {MAX_BYTES >> 20} MB"
    )
    with open_bytes(path) as stream:
        if str(path) != "-" and os.fstat(stream.fileno()).st_size > MAX_BYTES:
            raise too_large
        blocks, size = [], 0
        while block := stream.read(1 << 18):
            blocks.append(block)
            size += len(block)
            if size > MAX_BYTES:
                raise too_large
    return b"".join(blocks)


def read_text(path: str | Path) -> str:
    return decode(read_bytes(path), name_of(path))


def decode(data: bytes, name: str) -> str:
    """The text of a file, with no byte-order mark and with "\\n" at the ends of lines."""
    encoding = wide_encoding(data[:4096], name)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name}: broken {encoding.upper()} at byte {error.start:,}; save it again as UTF-8"
            ) from None
        data = data.removeprefix(codecs.BOM_UTF8)
        text = data.decode(legacy_encoding(data, name))
    # Old Windows tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file; save it as UTF-8 text")
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text)
    # A block copied from Markdown. Its first line stays, so that lines keep their numbers.
    if text.startswith("```") and text.rstrip().endswith("\n```"):
        text = text[text.index("\n") : text.rindex("```")]
    return text


def wide_encoding(head: bytes, name: str) -> str | None:
    """UTF-16 or UTF-32, if the start of a file shows it. Refuses what is plainly not text."""
    for magic, what in _PACKED.items():
        if head.startswith(magic):
            raise InputError(f"{name}: this file is {what}")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Digits and punctuation have a zero byte, always on the same side.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def legacy_encoding(data: bytes, name: str) -> str:
    """The likeliest Windows code page of text that is not UTF-8. Tells the user which."""
    from infosell.files.code_pages import likeliest_page, stray_line

    if line := stray_line(data):
        raise InputError(
            f"{name}:{line}: the file is UTF-8, but a character here is not; retype it"
        )
    if (page := likeliest_page(data)) is None:
        raise InputError(f"{name}: this is not text in a known encoding; save it as UTF-8")
    warn(
        f"{name}: not UTF-8, so read in the Windows code page {page}; "
        "if labels look wrong, save it as UTF-8"
    )
    return page
