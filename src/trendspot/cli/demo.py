"""`trendspot demo`: every method on bundled data."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated

from trendspot.cli.flags import option
from trendspot.cli.terminal import say
from trendspot.core import progress
from trendspot.core.files import reserved
from trendspot.core.methods import COMMAND_OF_METHOD


def command(
    out: Annotated[Path, option("--out", "DIR", "Folder for the reports.")] = Path(
        "trendspot-demo"
    ),
    excel: Annotated[bool, option("--excel", None, "Also write the tables as workbooks.")] = False,
    slides: Annotated[bool, option("--slides", None, "Also write PowerPoint decks.")] = False,
    jobs: Annotated[int | None, option("--jobs", "N", "Cores to use; by default, all.")] = None,
) -> None:
    """Run every method on bundled data, and write one page that links the reports."""
    from trendspot.output.folder import write_output
    from trendspot.output.index import INDEX_NAME, Entry, check_index, write_demo_index
    from trendspot.parallel import workers

    with reserved(out):
        check_index(out)
        entries = []
        for name in COMMAND_OF_METHOD.values():
            progress.announce(f"== trendspot {name}")
            with workers(jobs):
                demo = import_module(f"trendspot.cli.{name}").demo()
            saved = replace(demo.result, notes=(demo.source, *demo.result.notes))
            write_output(saved, out / name, excel=excel, slides=slides, source=demo.source)
            entries.append(Entry(name, demo.result, demo.source))
            say(f"{demo.result.title}. {demo.source}\n- {demo.result.findings()[0]}")
        write_demo_index(entries, out)
    say(f"Open {out / INDEX_NAME}")
