"""The groups of flags that several commands share."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from locmodel.errors import InputError

#: The flags of a group that were typed, by name. They are passed on as keywords, and checked there.
TypedFlags = dict[str, Any]


class Flag(NamedTuple):
    panel: str
    kind: type
    metavar: str | None
    help: str


def _panel(title: str, **flags: tuple[type, str | None, str]) -> dict[str, Flag]:
    return {name: Flag(title, *rest) for name, rest in flags.items()}


_VALUE, _SITES, _PAIRS = (str, "N|COLUMN"), (list[str], "A,B|COLUMN"), (list[str], "A=X,B=Y")
_COLUMN, _FILE, _SWITCH = (str, "COLUMN"), (str, "FILE"), (bool, None)
_BY_GROUP = (list[str], "N|GROUP=N")

#: The problem's own keywords.
KEYWORDS = (
    _panel(
        "Location",
        p=(int, "N", "Open exactly this many sites."),
        objective=(str, "NAME", "cost (default), center, max-cover or set-cover."),
        radius=(float, "D", "No service beyond this distance; for max-cover, what is covered."),
        demand=(*_VALUE, "Each client's weight. It may also name a sheet or a file."),
        opening_cost=(*_VALUE, "The cost of opening each site."),
        distance_cost=(float, "C", "The cost of one unit of demand over one unit of distance."),
        capacity=(*_VALUE, "The most load that each site takes."),
        load=(*_VALUE, "What each client takes of a capacity; its demand by default."),
        max_clients=(*_VALUE, "The most clients that each site serves."),
        split_demand=(*_SWITCH, "Let several sites share a client."),
        must_open=(*_SITES, "Sites that are open in every plan, or a yes/no column."),
        closed=(*_SITES, "Sites that stay shut, or a yes/no column."),
    )
    | _panel(
        "Side rules",
        min_load=(*_VALUE, "The least load of each open site."),
        unit_cost=(*_VALUE, "A site's cost for each unit of its load."),
        unserved_cost=(*_VALUE, "A client may be left out, at this cost for each unit of demand."),
        max_p=(int, "N", "Open at most this many sites."),
        group=(*_COLUMN, "Each site's group. It may also name a sheet or a file."),
        group_min=(*_BY_GROUP, "The fewest open sites in every group, or in those named."),
        group_max=(*_BY_GROUP, "The most open sites in every group, or in those named."),
        budget=(float, "C", "The most that the opening costs may add up to."),
        min_separation=(float, "D", "The least distance between two open sites."),
        service_level=(list[str], "D=SHARE", "50=0.8 or 50=80%: serve that much from within 50."),
        backup=(int, "N", "Further open sites that each client has within the radius."),
        site_distances=(*_FILE, "A matrix or a list of pairs between sites, for --min-separation."),
    )
    | _panel(
        "Layout",
        fixed=(*_PAIRS, "Facilities and the locations that they must take."),
        forbidden=(*_PAIRS, "Facilities and locations that they must not take."),
        min_distance=(list[str], "A,B=D", "Keep two facilities at least this far apart."),
        max_distance=(list[str], "A,B=D", "Keep two facilities at most this far apart."),
        placement_cost=(
            *_FILE,
            "Costs, with a row for each facility and a column for each location.",
        ),
    )
)

#: All that turns a file into a problem.
PROBLEM = (
    KEYWORDS
    | _panel(
        "Layout",
        locations=(*_FILE, "A distance chart or coordinates; the main file then holds flows."),
        grid=(str, "3x4", "Locations as rows by columns of unit cells, named r1c1, r1c2..."),
        scores=(str, "A=4,X=-1", "The scores of a REL chart's letters."),
    )
    | _panel(
        "Sites and distances",
        sites=(*_FILE, "The candidate sites; by default, every client."),
        clients=(*_FILE, "The clients, if the main file holds the network or the distances."),
        join=(list[str], "FILE", "A file or a sheet with more columns for the clients, by name."),
        distances=(*_FILE, "A matrix, or a long table of pairs."),
        rows=(str, "clients|sites", "What a matrix's rows are, or a list's origins."),
        network=(*_FILE, "Streets to travel on: GraphML, node-link JSON or an edge list."),
        weight=(*_COLUMN, "The length of a network's edges; 'none' counts each as 1."),
        paths=(str, "NAME", "shortest (default), or direct for single edges only."),
        direction=(str, "NAME", "Which way one travels: to_site (default) or from_site."),
        directed=(*_SWITCH, "Each row of an edge list is one-way."),
        drop_unreachable=(*_SWITCH, "Leave out the clients that cannot reach a site."),
        metric=(str, "NAME", "euclidean, manhattan or haversine."),
        rounding=(str, "NAME", "Of computed distances: none, floor, nearest or ceiling."),
        unit=(str, "km|mi|m", "The unit of distances between coordinates with a known scale."),
        detour=(float, "FACTOR", "How much longer roads are than straight lines, such as 1.3."),
        crs=(str, "CODE", "The coordinate system of files that state none, such as EPSG:27700."),
    )
    | _panel(
        "Columns",
        id=(*_COLUMN, "The names of the rows."),
        site_id=(*_COLUMN, "The names in the file of sites, if not as --id."),
        x=(*_COLUMN, "The first coordinate on a plane."),
        y=(*_COLUMN, "The second coordinate on a plane."),
        latitude=(*_COLUMN, "Degrees north."),
        longitude=(*_COLUMN, "Degrees east."),
        coordinates=(*_COLUMN, "Both coordinates in one cell, as a pair or as WKT."),
        origin=(*_COLUMN, "Where each pair or edge starts."),
        destination=(*_COLUMN, "Where each pair or edge ends."),
        distance=(*_COLUMN, "The distance in a table of pairs."),
        flow=(*_COLUMN, "The flow in a table of pairs."),
    )
    | _panel(
        "Reading",
        format=(str, "NAME", "The main file's format; by default, detected from its content."),
        encoding=(str, "NAME", "The encoding of text files, such as cp1250."),
        decimal=(str, "point|comma", "The decimal mark, where 1,234 could be either."),
        sheet=(str, "NAME", "The main file's sheet or layer, or cells such as Data!A1:D9."),
        repeats=(str, "keep|sum", "Keep clients' rows of one name apart, or add them up."),
        instance=(int, "K", "Which instance of a pmedcap file."),
        uncapacitated=(*_SWITCH, "Ignore the file's capacities."),
        name=(str, "TEXT", "What to call the problem; by default, the file's name."),
    )
)

#: The options of `locmodel.solve`.
SOLVER = _panel(
    "Solver",
    method=(str, "NAME", "auto (default), heuristic, exact, mip, or one from 'locmodel methods'."),
    time_limit=(float, "S", "Seconds to solve for; 10 by default, but none for exact and mip."),
    evaluations=(int, "N", "How many solutions the search may price."),
    target=(float, "VALUE", "Stop at an objective that is this good."),
    seed=(int, "N", "The seed of the random numbers; 0 by default."),
    threads=(int, "N", "All cores by default."),
    structure=(str, "NAME", "For a named method on a location problem: sites or stars."),
    set=(list[str], "NAME=VALUE", "A parameter of the method. Repeat it for more."),
)

OF_LAYOUTS = ("flow", *(name for name, flag in PROBLEM.items() if flag.panel == "Layout"))

File = Annotated[Path, typer.Argument(metavar="FILE", help="A table, a network or a benchmark.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of text.")]


def with_flags(
    parameter: str, flags: Mapping[str, Flag], without: Collection[str] = ()
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a group of flags. Those that were typed arrive as a dict in `parameter`."""
    names = [name for name in flags if name not in without]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def extended(**arguments: object) -> None:
            given = {name: arguments.pop(name) for name in names}
            typed = {k: v for k, v in given.items() if v is not None and v is not False and v != []}
            command(**arguments, **{parameter: typed})

        own = [p for p in inspect.signature(command).parameters.values() if p.name != parameter]
        own = [p.replace(kind=p.KEYWORD_ONLY) for p in own]
        every = own + [_parameter(name, flags[name]) for name in names]
        vars(extended)["__signature__"] = inspect.Signature(every)
        extended.__annotations__ = {p.name: p.annotation for p in every}
        return extended

    return decorate


def _parameter(name: str, flag: Flag) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        metavar=flag.metavar,
        help=flag.help,
        rich_help_panel=flag.panel,
        show_default=False,
    )
    optional = flag.kind | None
    annotation: object = Annotated[optional, option]
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=None, annotation=annotation)


def split_parameters(typed: TypedFlags) -> tuple[TypedFlags, dict[str, str]]:
    """The flags of `SOLVER` as keywords of `locmodel.solve`, and the method's own parameters."""
    options, parameters = dict(typed), {}
    for setting in options.pop("set", []):
        name, sign, value = setting.partition("=")
        if not sign:
            raise InputError(f"--set has {setting!r}, but takes NAME=VALUE.")
        parameters[name.strip().replace("-", "_")] = value.strip()
    if "structure" in options:
        parameters["structure"] = options.pop("structure")
    return options, parameters


def solver_options(typed: TypedFlags) -> TypedFlags:
    """The flags of `SOLVER` as keywords of `locmodel.solve`, with the method validated."""
    from locmodel.solver.method import Method

    options, parameters = split_parameters(typed)
    method = Method._parse(options.get("method", "auto")).with_parameters(**parameters)
    return {**options, "method": method}
