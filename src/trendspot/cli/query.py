"""`trendspot query`: a composite query, and the Trends page to download it from."""

from typing import Annotated

import typer

from trendspot.cli.options import End, Start
from trendspot.cli.terminal import say


def command(
    terms: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TERM]...", help="Match searches with all of a term's words."),
    ] = None,
    phrase: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Also match this exact phrase.")
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Leave out searches with this word or phrase."),
    ] = None,
    anchor: Annotated[
        str | None,
        typer.Option(metavar="TERM", help="Compare with this term, to share a scale with others."),
    ] = None,
    region: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Such as US, DE or US-TX; by default, the world."),
    ] = None,
    category: Annotated[
        int | None,
        typer.Option(metavar="N", help="The number after cat= in a Trends address."),
    ] = None,
    start: Start = None,
    end: End = None,
) -> None:
    """Compose a Google Trends query, and print the address to download it from."""
    from trendspot.data import compose_query, trends_address
    from trendspot.data.searches.queries import LONGEST_QUERY

    def address(*queries: str) -> str:
        return trends_address(*queries, region=region, category=category, start=start, end=end)

    lines = []
    if terms or phrase or exclude or anchor or not category:
        query = compose_query(terms or (), phrase or (), exclude or ())
        compared = [] if anchor is None else [compose_query(anchor)]
        lines += [f"Query: {query}", f"Address: {address(query, *compared)}"]
        lines += [
            f"Warning: The {what} has {len(text)} characters, and Google Trends is reported to "
            f"refuse more than {LONGEST_QUERY}. If it does, leave out the rarest terms or some "
            "exclusions, or download the terms separately."
            for what, text in zip(("query", "anchor"), (query, *compared), strict=False)
            if len(text) > LONGEST_QUERY
        ]
    if category:
        lines.append(f"The whole category, for `trendspot read --category`: {address()}")
    say("\n".join([*lines, "In a browser, download the 'Interest over time' chart."]))
