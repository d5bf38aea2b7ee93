"""Wording shared by messages and reports, and keeping users' names harmless as text."""

import re
import unicodedata
from collections.abc import Iterable

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9¹²³]", re.IGNORECASE)
_SET_APART = re.compile(r"'[^']*'|\([^()]*\)")
_LONGEST_FILE_NAME = 50


class Doubt(str):
    """A note on the data that calls for attention. Results show it among their warnings."""


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """'1 trend', '1,200 trends'."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def signed(share: float, decimals: int = 0) -> str:
    """'+12%' or '-3%', and plain '0%' for what rounds to nothing."""
    return without_idle_sign(f"{share:+.{decimals}%}")


def without_idle_sign(number: str) -> str:
    return number if re.search("[1-9a-z]", number) else number.lstrip("+-")


def above_or_below(share: float, decimals: int = 0) -> str:
    """'12% above', '3% below' or 'level with'."""
    if not round(100 * share, decimals):
        return "level with"
    return f"{abs(share):.{decimals}%} {'above' if share > 0 else 'below'}"


def listed(items: Iterable[object], most: int = 6) -> str:
    """'a, b and c', or 'a, b and 12 more' past `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    if len(words) < 2:
        return "".join(words)
    # A comma inside a name would read as the start of the next one.
    is_blurred = any(", " in _SET_APART.sub("", word) for word in words)
    return " and ".join([("; " if is_blurred else ", ").join(words[:-1]), words[-1]])


def quoted(items: Iterable[object], most: int = 6) -> str:
    """Like `listed`, with each name in quotes."""
    return listed((f"'{item}'" for item in items), most)


def printable(text: str) -> str:
    """Spell out the control characters that a terminal would obey."""
    return _CONTROL_CHARACTERS.sub(lambda found: ascii(found.group())[1:-1], text)


def file_name(text: str) -> str:
    """The text's letters, with their marks, and digits, as one plain entry on any system."""
    kept = [" "]
    # The joiner only shapes letters, and some file systems ignore it when they compare names.
    for character in unicodedata.normalize("NFC", text.replace("\N{ZERO WIDTH JOINER}", "")):
        is_mark = unicodedata.category(character).startswith("M") and kept[-1] != " "
        kept.append(character if is_mark or character.isalnum() or character in "_-" else " ")
    name = "_".join("".join(kept).split())
    name = name[:_LONGEST_FILE_NAME].strip("_-") or "unnamed"
    return f"{name}_" if _WINDOWS_DEVICE.fullmatch(name) else name
