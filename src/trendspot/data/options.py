"""What a user may say about a file when it does not say so itself."""

import codecs
from dataclasses import dataclass

from trendspot.data.dates import ORDERS
from trendspot.data.notes import shown
from trendspot.errors import InputError


@dataclass(frozen=True)
class ReadingOptions:
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    period: str | None = None
    names: tuple[str, ...] = ()
    values: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.date_order not in (None, *ORDERS):
            raise InputError(f"{shown(self.date_order)} is no date order. Use dmy, mdy or ymd.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f'{shown(self.decimal)} is no decimal mark. Use "." or ",".')
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            raise InputError(
                f"{shown(self.encoding)} is no known encoding. Use a name such as utf-8, cp1252 "
                "or shift_jis."
            )


def _is_text_encoding(name: str) -> bool:
    try:
        "a".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        return False
    return True
