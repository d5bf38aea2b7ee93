"""The option that says whose holidays apply. It imports no numerical code."""

from typing import Annotated

from trendspot.core.declarations import Option
from trendspot.core.errors import InputError
from trendspot.core.notes import shown
from trendspot.core.options import METHOD


def _country(name: str, value: object) -> str | None:
    if value is None:
        return None
    from trendspot.data.calendar.holidays import has_holidays
    from trendspot.data.places import country_code

    code = country_code(str(value))
    if code is None or not has_holidays(code):
        raise InputError(
            f"{name} cannot be {shown(value)}, as no holidays are known for it. Give a country's "
            "name, or its two-letter code, such as US or DE."
        )
    return code


Country = Annotated[
    str | None,
    Option(
        "Whose holidays apply, such as US; by default, the downloads' region.", "NAME", METHOD,
        tidy=_country,
    ),
]  # fmt: skip
