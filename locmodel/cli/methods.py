"""``locmodel methods``: the methods, their sources and their parameters."""

import shutil
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from locmodel.cli.terminal import print_json, say

if TYPE_CHECKING:
    from locmodel.solver.catalogue import Description, Parameter

_USAGE = (
    "Set parameters as in h:inner=tabu:population=30. With inner=g or inner=annealing, a method "
    "also takes that method's parameters. 'locmodel methods NAME' says what each one means."
)


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Explain this method's parameters.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the methods, with their sources and their parameters."""
    from locmodel.solver.catalogue import methods
    from locmodel.solver.method import Method

    chosen = list(methods().values()) if name is None else [methods()[Method.parse(name).name]]
    if as_json:
        print_json({"methods": [_as_data(method) for method in chosen]})
        return
    for method in chosen:
        source = f" Source: {method.source}." if method.source else ""
        _entry(method.name, method.summary + source, 14)
        if name is None and method.parameters:
            _entry("", " ".join(map(_setting, method.parameters)), 14)
    say()
    if name is None:
        _entry("", _USAGE, 0)
        return
    for parameter in chosen[0].parameters:
        meaning = parameter.meaning[0].upper() + parameter.meaning[1:]
        _entry(_setting(parameter), f"{meaning}. It is {parameter.values}.", 24)
    if not chosen[0].parameters:
        say("It takes no parameters.")


def _as_data(method: "Description") -> dict[str, object]:
    return {**method._asdict(), "parameters": [each._asdict() for each in method.parameters]}


def _setting(parameter: "Parameter") -> str:
    default = parameter.default
    return parameter.name if default is None else f"{parameter.name}={str(default).lower()}"


def _entry(head: str, text: str, indent: int) -> None:
    width = max(60, min(shutil.get_terminal_size().columns, 100))
    first, others = head.ljust(indent), " " * indent
    say(
        textwrap.fill(
            text, width, initial_indent=first, subsequent_indent=others, break_on_hyphens=False
        )
    )
