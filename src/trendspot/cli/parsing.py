"""Where the commands depart from Typer's ways of parsing, and of writing help.

Contexts, parameters and formatters are `Any`: they are Click's in some versions of Typer, and
private in others.
"""

import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

from trendspot.core.errors import InputError
from trendspot.core.interruptions import unmasked
from trendspot.core.text import quoted


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        self._refuse_second_values(ctx, args)
        return super().parse_args(ctx, args)

    def _refuse_second_values(self, ctx: Any, args: list[str]) -> None:
        """Typer would keep an option's last value and drop the others in silence."""
        single = [one for one in self._of_type("option") if not (one.multiple or one.is_flag)]
        parser = self.make_parser(ctx)
        for option in single:
            parser.add_option(obj=option, opts=option.opts, dest=option.name, action="append")
        given, _, _ = parser.parse_args(list(args))
        for option in single:
            if len(values := dict.fromkeys(given.get(option.name, ()))) > 1:
                raise InputError(
                    f"{option.opts[0]} takes one value, but was given {quoted(values)}. "
                    "Give it once."
                )

    def invoke(self, ctx: Any) -> Any:
        try:
            with unmasked():
                return super().invoke(ctx)
        except EOFError as error:  # Typer would blame a closed prompt, and say only "Aborted."
            raise OSError(f"A file or connection ended too soon ({error})") from error

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*map(_argument_name, self._of_type("argument")), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """The arguments, then the options under their headings, with no Python types."""
        sections = {
            "Arguments": [
                (_argument_name(one), one.help or "") for one in self._of_type("argument")
            ],
            "Options": [],
        }
        for option in [*self._of_type("option"), self.get_help_option(ctx)]:
            if option and not option.hidden:
                heading = getattr(option, "rich_help_panel", None) or "Options"
                sections.setdefault(heading, []).append(_option_row(option, ctx))
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)

    def _of_type(self, kind: str) -> list[Any]:
        return [one for one in self.params if one.param_type_name == kind]


def _argument_name(argument: Any) -> str:
    """FILE, INPUT... or [TERM]..., however much of that the declaration spells out."""
    name = (argument.metavar or argument.name.upper()).strip("[].")
    return (name if argument.required else f"[{name}]") + ("..." if argument.nargs == -1 else "")


def _option_row(option: Any, ctx: Any) -> tuple[str, str]:
    names, text = option.get_help_record(ctx)
    if option.metavar is None:
        names = re.sub(r"[<>\[\]]", "", names)  # Choices read as a|b, declared or not.
    text = text.replace("\\[", "[")  # Older Typer escapes for Rich even when it is not in use.
    if option.multiple and "repeat" not in text.lower():
        text += "  [repeatable]"
    return names, text


class Group(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Each command's first line in full, where Typer would cut it to the width."""
        rows = [(name, (one.help or "").partition("\n")[0]) for name, one in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)
