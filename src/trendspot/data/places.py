"""Places by their ISO codes, whatever the language or spelling that a file uses."""

import pickle
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from trendspot.data.words import fold

WORLD = "001"  # The United Nations' code, as ISO has none.

_SUBDIVISION = re.compile(r"([A-Za-z]{2})(-[A-Za-z0-9]{1,3}){1,2}")
_NOT_COUNTRIES = {"EU", "EZ", "QO", "UN", "XA", "XB", "ZZ"}
_FIRST_LANGUAGES = ("en", "de", "es", "fr", "pt", "it", "nl", "ja", "zh", "ru", "tr", "pl", "id")
# Short, former and everyday names that Babel lacks.
_OTHER_NAMES = {
    "CD": "Democratic Republic of the Congo|DR Congo",
    "CI": "Ivory Coast",
    "CV": "Cabo Verde",
    "CZ": "Czech Republic",
    "GB": "Great Britain",
    "HK": "Hong Kong|Hongkong|香港",
    "MK": "Macedonia|Macedonia (FYROM)",
    "MM": "Myanmar|Burma",
    "MO": "Macao|Macau",
    "PS": "Palestine",
    "SZ": "Swaziland",
    "TR": "Turkey",
    "US": "United States of America",
    WORLD: "Worldwide|World|Global|Weltweit|Dans tous les pays|Tous les pays|Todo el mundo|"
    "En todo el mundo|Todo o mundo|A nível mundial|Mundial|Tutto il mondo|In tutto il mondo|"
    "Wereldwijd|Hele verden|Hela världen|Cały świat|Dünya genelinde|Seluruh dunia|По всему миру|"
    "すべての国|全球|全世界|전 세계",
}


def country_code(text: str) -> str | None:
    """The two-letter code of a country, from its name in any language or from any ISO code.

    'Norge', 'NOR' and 'NO-03' all give 'NO'.
    """
    match = _SUBDIVISION.fullmatch(text.strip())
    code = _coded(match[1] if match else text) or _named(text, _all_languages())
    return None if code == WORLD else code


def region_code(text: str) -> str | None:
    """'NO' for a country, 'US-CA' for a state or province, `WORLD`, or None if it is unclear."""
    codes = _possible_codes(text)
    return min(codes) if len(codes) == 1 else None


def same_place(first: str, second: str) -> bool | None:
    """Whether two names or codes are of one place. None if either is unknown."""
    if _key(first) == _key(second):
        return True
    ours, theirs = _possible_codes(first), _possible_codes(second)
    return bool(ours & theirs) if ours and theirs else None


def place_name(text: str) -> str:
    """A country's English name, for messages. Any other place stays as it is written."""
    if text == WORLD:
        return "the whole world"
    return _territories("en").get(text, text)


@cache
def _possible_codes(text: str) -> frozenset[str]:
    if _key(text) == "georgia":
        return frozenset({"GE", "US-GA"})
    if _SUBDIVISION.fullmatch(text) and _coded(text[:2]):
        return frozenset({text.upper()})
    code = _coded(text) or _named(text, _FIRST_LANGUAGES)
    if code is None and _key(text) in _subdivisions():
        return frozenset(_subdivisions()[_key(text)])
    code = code or _named(text, _all_languages())
    return frozenset({code} if code else ())


def _key(name: str) -> str:
    words = re.sub(r"[^\w\s&]", "", fold(name)).split()
    return " ".join({"&": "and", "saint": "st"}.get(word, word) for word in words)


def _coded(text: str) -> str | None:
    from babel.core import get_global

    code = text.strip().upper()
    if code == WORLD:
        return code
    successors = get_global("territory_aliases").get(code, [code]) if code.isalpha() else []
    return successors[0] if len(successors) == 1 and successors[0] in _territories("en") else None


def _named(text: str, languages: Iterable[str]) -> str | None:
    """Languages are opened one by one, so a common name costs little."""
    key = _key(text)
    return next(filter(None, (_names(language).get(key) for language in languages)), None)


def _all_languages() -> Iterator[str]:
    from babel.localedata import locale_identifiers

    yield from _FIRST_LANGUAGES
    yield from sorted(name for name in locale_identifiers() if re.fullmatch("[a-z]+(_Hant)?", name))


@cache
def _names(language: str) -> dict[str, str]:
    names = {_key(name): code for code, name in _territories(language).items()}
    if language == "en":
        names |= {_key(n): code for code, known in _OTHER_NAMES.items() for n in known.split("|")}
    return names


@cache
def _territories(language: str) -> dict[str, str]:
    """Straight from Babel's own file: `Locale` would keep all of each language in memory."""
    from babel.localedata import resolve_locale_filename

    locale = pickle.loads(Path(resolve_locale_filename(language)).read_bytes())
    return {
        code: name
        for code, name in locale.get("territories", {}).items()
        if code == WORLD or (code.isalpha() and code not in _NOT_COUNTRIES)
    }


@cache
def _subdivisions() -> dict[str, set[str]]:
    """Babel has no states or provinces, but the calendars of public holidays name them."""
    from importlib import import_module

    from holidays.registry import COUNTRIES

    codes = defaultdict(set)
    for module, (name, country, *_) in COUNTRIES.items():
        calendar = getattr(import_module(f"holidays.countries.{module}"), name)
        for alias, code in calendar.subdivisions_aliases.items():
            codes[_key(alias)].add(f"{country}-{code}")
    return dict(codes)
