"""The ways to write one number."""

import math
import re
import unicodedata
from typing import NamedTuple

BELOW_ONE = 0.5

_BELOW_ONE = re.compile(
    r"(<|&lt;) ?1 ?%?|1 ?>|1 ?(未満|未满|미만)|(less than|menos de|moins de|unter|少于|小于|小於"
    r"|менее|أقل من) ?1"
)
_INFINITY = re.compile(r"[+-]?(inf|infinity|∞)", re.IGNORECASE)
_UNIT = r"[A-Z]{0,2}[$€£¥₹₩₺₽%]|EUR|USD|GBP|CHF|JPY|kr\.?|zł"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[+-])?(?P<before>{_UNIT})? ?(?P<inner>-)?"
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?P<exponent>[eE][+-]?\d{1,3})?"
    rf"(?P<trailing>-)? ?(?P<after>{_UNIT})?(?(open)\))"
)
_SUPERSCRIPT = re.compile("[¹²³⁰⁴-⁹]")  # A footnote or a power, and never one more digit.
_SIGNS = str.maketrans("−–’٫٬", "--'.,")


def _digits(point: str, comma: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{comma}' ]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{comma}]\d\d)+[{comma}]\d{{3}}"
    return re.compile(rf"(?:{thousands}|{lakhs}|\d*)(?:[{point}]\d*)?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


class Number(NamedTuple):
    """A number's value under each decimal mark, NaN under a mark that it rules out."""

    with_point: float
    with_comma: float
    unit: str = ""


def parse_number(text: str) -> Number | None:
    if len(text) > 40 or _SUPERSCRIPT.search(text):
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    if _BELOW_ONE.fullmatch(text):
        return Number(BELOW_ONE, BELOW_ONE, "<1")
    if _INFINITY.fullmatch(text):  # A number, so that it is refused rather than taken for a gap.
        return Number(math.inf, math.inf)
    match = _DRESSED.fullmatch(text)
    if not match:
        return None
    with_point, with_comma = _value(match, "."), _value(match, ",")
    if math.isnan(with_point) and math.isnan(with_comma):
        return None
    return Number(with_point, with_comma, match["before"] or match["after"] or "")


def _value(match: re.Match[str], mark: str) -> float:
    if not _DIGITS[mark].fullmatch(match["digits"]):
        return math.nan
    digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
    value = float(digits + (match["exponent"] or ""))
    is_negative = match["open"] or match["sign"] == "-" or match["inner"] or match["trailing"]
    return -value if is_negative else value
