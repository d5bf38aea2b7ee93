"""From bytes to text."""

import codecs
import re

from trendspot.core.errors import InputError
from trendspot.core.notes import Concern, Notes, shown
from trendspot.core.text import listed
from trendspot.data.reading.code_pages import likely_pages

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 100_000
_ACCENTED_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][\x40-\x7e\x80-\xff]*")
_ESCAPED_BYTES = re.compile("[\udc80-\udcff]+")

_MOST_WORDS, _MOST_CANDIDATES = 300, 4


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    encoding = encoding or marked_encoding(data)
    if encoding:
        try:
            return data.decode(encoding)
        except UnicodeError:
            raise InputError(
                f"The file is cut short, or is not in {encoding}. Save it again as CSV UTF-8, or "
                "give the right --encoding."
            ) from None
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _decode_legacy(data, notes)


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 4 > 10 * start[low::2].count(0):
            return encoding
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > max(len(start) / 20, 2):
        raise InputError("This is not a text file. Save the table as CSV, Excel or Parquet.")
    return None


def _decode_legacy(data: bytes, notes: Notes) -> str:
    words = [word for line in _accented_lines(data) for word in _ACCENTED_WORD.findall(line)]
    if data.startswith(codecs.BOM_UTF8) or 2 * sum(map(_is_utf8, words)) >= len(words):
        notes.doubt(
            Concern.ENCODING, "The file is UTF-8 with stray bytes, which were read as cp1252."
        )
        return _ESCAPED_BYTES.sub(_as_western, data.decode("utf-8", "surrogateescape"))
    words = list(dict.fromkeys(words))
    encoding, *others = likely_pages(words[:_MOST_WORDS])[:_MOST_CANDIDATES]
    spellings = ([word.decode(page, "replace") for page in (encoding, *others)] for word in words)
    example, *readings = map(shown, max(spellings, key=lambda texts: len(set(texts))))
    candidates = [f"{text} in {page}" for text, page in zip(readings, others, strict=True)]
    notes.doubt(
        Concern.ENCODING,
        f"The file does not state its encoding, and was read as {encoding}, which gives {example}."
        + (f" It is too short to rule out {listed(candidates)}." if others else ""),
        "If that looks wrong, give --encoding.",
    )
    return data.decode(encoding, "replace")


def _accented_lines(data: bytes) -> list[bytes]:
    """Enough lines that are not ASCII to tell the encoding by."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 40, 0) if first else 0
    return [line for line in data[start : start + _SAMPLE].splitlines() if not line.isascii()]


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode("utf-8", "replace")


def _as_western(match: re.Match[str]) -> str:
    return match[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
