"""`Method`: a method's name with its parameters, checked; and how a named method is run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn

from heuristics.data import AssignmentData
from heuristics.methods.parameters import InnerParameters, StructureParameters
from locmodel.errors import InputError, suggestion
from locmodel.solver.catalogue import CATALOGUE, INNER_PARAMETERS

if TYPE_CHECKING:
    import numpy as np

    from heuristics.budget import Budget
    from heuristics.data import LocationData, Placement, Plan
    from heuristics.rng import Rng
    from heuristics.structures.interface import SearchSpace

#: The most elements in a population: 400 MB, and a method may hold a few times as much.
_MOST_CELLS = 50_000_000
_MOST_PAIRS = 5_000_000


class Method:
    """A method with its parameters, for `solve` and `compare`. `locmodel.methods` lists them all.

    `label` is what results call it; by default the text form, which `parse` reads.

    >>> Method("h", inner="tabu", population=30).label
    'h:inner=tabu:population=30'
    >>> Method.parse("sfla:structure=stars") == Method("sfla", structure="stars")
    True
    """

    name: str
    _given: dict[str, Any]
    _label: str | None

    def __init__(self, name: str, *, label: str | None = None, **parameters: Any) -> None:
        if not isinstance(name, str) or name not in CATALOGUE:
            raise InputError(
                f"There is no method {name!r}.{suggestion(name, CATALOGUE)} "
                f"The methods are {', '.join(CATALOGUE)}."
            )
        if label is not None and not (isinstance(label, str) and label.strip()):
            raise InputError(f"A method's label must be some text, not {label!r}.")
        vars(self).update(name=name, _given=_converted(name, parameters), _label=label)
        try:
            for group in CATALOGUE[name].groups(self._inner):
                self._settings(group)
        except ValueError as error:
            raise InputError(f"In the method {name!r}, {error}.") from None

    @classmethod
    def parse(cls, text: str) -> Method:
        """Read ``name`` or ``name:parameter=value:parameter=value``; ``label`` may be one."""
        if not isinstance(text, str):
            raise InputError(f"Expected a method as text, not {text!r}.")
        name, *parts = (part.strip() for part in text.split(":"))
        cls(name)
        parameters = {}
        for part in parts:
            key, equals, value = (piece.strip() for piece in part.partition("="))
            key = key.replace("-", "_")
            if not (key and equals):
                raise InputError(f"In the method {text!r}, {part!r} should read parameter=value.")
            if key in parameters:
                raise InputError(f"The method {text!r} sets {key} twice.")
            parameters[key] = value
        return cls(name).with_parameters(**parameters)

    def with_parameters(self, /, **more: Any) -> Method:
        """A copy with these parameters added or changed. Their values may be text."""
        label = more.pop("label", self._label)
        return Method(self.name, label=label, **_converted(self.name, self._given | more))

    @property
    def parameters(self) -> Mapping[str, Any]:
        """Those that were given; the others have their defaults."""
        return MappingProxyType(self._given)

    @property
    def label(self) -> str:
        return self._label or str(self)

    @property
    def _inner(self) -> str | None:
        return self._given.get("inner", CATALOGUE[self.name].inner)

    def _settings(self, group: Any) -> Any:
        """One dataclass of parameters, filled in."""
        values = {**CATALOGUE[self.name].defaults, **self._given, "inner": self._inner}
        return group(**{f.name: values[f.name] for f in fields(group) if f.name in values})

    def _key(self) -> tuple[Any, ...]:
        return self.name, frozenset(self._given.items()), self._label

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Method) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __str__(self) -> str:
        return self.name + "".join(f":{k}={str(v).lower()}" for k, v in self._given.items())

    def __repr__(self) -> str:
        keywords = ({"label": self._label} if self._label else {}) | self._given
        return f"Method({self.name!r}{''.join(f', {k}={v!r}' for k, v in keywords.items())})"

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("A Method cannot be changed. Use with_parameters for a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A Method cannot be changed.")


def _converted(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """The parameters in their own types. One that is None is left at its default."""
    entry = CATALOGUE[name]
    inner = str(given.get("inner") or entry.inner).strip().lower() if entry.inner else None
    rules = {f.name: f.metadata["rule"] for group in entry.groups(inner) for f in fields(group)}
    converted = {}
    for key in sorted(given, key=lambda key: key != "inner"):  # the others depend on it
        if given[key] is None and (key in rules or key == "structure"):
            continue
        if key not in rules:
            raise _unknown(name, key, list(rules))
        converted[key] = rules[key].convert(given[key])
        if converted[key] is None:
            allowed = rules[key].values
            raise InputError(f"{key} is {given[key]!r}, but in {name!r} it must be {allowed}.")
    if inner == "none" and "inner_evaluations" in converted:
        raise InputError(f"inner_evaluations needs an inner search: give {name!r} one with inner.")
    return {key: converted[key] for key in given if key in converted}


def _unknown(name: str, key: str, known: list[str]) -> InputError:
    if not known:
        return InputError(
            f"The method {name!r} takes no parameters, but was given {key!r}. "
            "Parameters belong to the named methods, such as 'sfla' and 'h'."
        )
    for inner, group in INNER_PARAMETERS.items():
        if "inner" in known and key in {each.name for each in fields(group)}:
            return InputError(f"In the method {name!r}, {key} applies only with inner={inner}.")
    return InputError(
        f"The method {name!r} has no parameter {key!r}.{suggestion(key, known)} "
        f"Its parameters are {', '.join(known)}."
    )


def run_named(
    method: Method,
    data: LocationData | AssignmentData,
    budget: Budget,
    rng: Rng,
    *,
    same_as: np.ndarray | None = None,
) -> Plan | Placement | None:
    """One search on one thread; None if it found nothing feasible.

    `same_as` is each client's index as a site, or -1. It lets stars be the papers' own.
    """
    from locmodel.core.engine import engine

    if isinstance(data, AssignmentData):
        refuse_structure(method, "a QAP")
        space = engine("heuristics.structures.assignment").assignment_space(data)
        return run_on(space, method, budget, rng)
    chosen = method._settings(StructureParameters)
    if "loops" in method.parameters and chosen.structure != "stars":
        raise InputError(f"In the method {method.label!r}, loops applies only to structure=stars.")
    if chosen.structure == "stars" and len(data.cost) > _MOST_PAIRS:
        raise InputError(
            f"This problem has {len(data.cost):,} allowed pairs, and structure=stars takes at most "
            f"{_MOST_PAIRS:,}. Use structure=sites."
        )
    if data.p and not data.must_open.sum() <= data.p <= len(data.opening):
        return None
    location_space = engine("heuristics.structures.location_spaces").location_space
    return run_on(
        location_space(data, chosen.structure, chosen.loops, same_as), method, budget, rng
    )


def refuse_structure(method: Method, problem: str) -> None:
    for each in fields(StructureParameters):
        if each.name in method.parameters:
            raise InputError(
                f"In the method {method.label!r}, {each.name} applies only to location problems, "
                f"and this is {problem}."
            )


def run_on(space: SearchSpace, method: Method, budget: Budget, rng: Rng) -> Any:
    """The best solution that a named method finds on a structure, or None."""
    from locmodel.core.engine import engine

    entry = CATALOGUE[method.name]
    module, _, name = entry.function.partition(".")
    function = getattr(engine(f"heuristics.methods.{module}"), name)
    own = method._settings(entry.own)
    population = getattr(own, "population", 1)
    _check_memory(method, population, space.size)
    if space.assignment is not None and "tabu" in (method.name, method._inner):
        engine("heuristics.tuned.assignment.tabu")
    inner_search = engine("heuristics.methods.inner_search").inner_search

    def run(search: Any) -> None:
        more = [method._settings(entry.final)] if entry.final else []
        if method._inner is not None:
            group = INNER_PARAMETERS.get(method._inner)
            settings = group and method._settings(group)
            more.append(
                inner_search(search, method._settings(InnerParameters), settings, population)
            )
        function(search, own, *more)

    return engine("heuristics.methods.search").PermutationSearch(space, budget, rng).run(run)


def _check_memory(method: Method, population: int, size: int) -> None:
    if population * size > _MOST_CELLS:
        raise InputError(
            f"The method {method.label!r} would keep {population:,} permutations of {size:,} "
            f"elements, and the limit is {_MOST_CELLS:,} in all. Use a smaller population or, "
            "for a location problem, structure=sites."
        )
