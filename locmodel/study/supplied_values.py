"""Best known values from the user: numbers, solutions, solution files or a CSV table."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from locmodel.api.evaluating import evaluate
from locmodel.api.solution_files import read_solution
from locmodel.core.problem import Problem
from locmodel.core.result import Result
from locmodel.core.solution import Solution
from locmodel.errors import InputError, counted, listing, suggestion
from locmodel.study.records import Instance, SuppliedValue
from locmodel.study.reference_tables import names_of, published_value, read_table, values_in

#: One value, solution or file; a list of them; or a mapping to them from instances or their names.
References = float | str | os.PathLike[str] | Solution | Result | Iterable[object]

#: Values, each after the position of its instance.
_Matches = Iterator[tuple[int, SuppliedValue]]


def with_supplied_values(
    given: References | None, instances: list[Instance], problems: list[Problem]
) -> list[Instance]:
    """The instances with their supplied values; of several for one instance, the best."""
    instances = list(instances)
    for at, known in _Matcher(instances, problems).match(given) if given is not None else ():
        old, sign = instances[at].known, -1 if instances[at].maximise else 1
        if old is None or sign * known.value < sign * old.value:
            instances[at] = instances[at]._replace(known=known)
    return instances


@dataclass
class _Matcher:
    """Finds the instance to which each value belongs."""

    instances: list[Instance]
    problems: list[Problem]

    def match(self, given: object) -> _Matches:
        if hasattr(given, "items"):  # a mapping, or a pandas Series
            for key, value in given.items():
                yield from (self._value(at, value) for at in self._positions(key))
        elif isinstance(given, str | os.PathLike):
            yield from self._from_file(Path(given))
        elif isinstance(given, Solution | Result):
            yield from (self._value(at, given) for at in self._positions(given.problem))
        else:
            yield from self._from_list(list(given) if isinstance(given, Iterable) else [given])

    def _from_list(self, entries: list[object]) -> _Matches:
        """Files and solutions find their own instances; numbers go in the instances' order."""
        if all(isinstance(x, str | os.PathLike | Mapping | Solution | Result) for x in entries):
            for entry in entries:
                yield from self.match(entry)
            return
        if len(entries) != len(self.problems):
            raise InputError(
                f"reference has {counted(len(entries), 'value')} for "
                f"{counted(len(self.problems), 'instance')}. Give one for each, with None where "
                "there is none, or a mapping by the instances' names."
            )
        yield from (self._value(at, entry) for at, entry in enumerate(entries) if entry is not None)

    def _from_file(self, path: Path) -> _Matches:
        if (rows := read_table(path)) is not None:
            yield from values_in(path, rows, self.instances, self.problems)
            return
        # A solution is checked against the instance, so a wrong guess by name cannot mislead.
        named = [at for at, problem in enumerate(self.problems) if path.stem in names_of(problem)]
        if len(self.problems) > 1 and len(named) != 1:
            raise InputError(
                f"It is not clear which instance the solution {path} belongs to. Name it as its "
                "instance's file, with another extension."
            )
        yield self._value(named[0] if named else 0, path)

    def _positions(self, key: object) -> list[int]:
        """The instances that a problem or a name stands for."""
        names = [instance.name for instance in self.instances]
        if isinstance(key, Problem):
            pairs = enumerate(zip(self.instances, self.problems, strict=True))
            found = [at for at, (i, p) in pairs if p is key or i.content == key.fingerprint]
        else:
            found = [names.index(str(key))] if str(key) in names else []
            if found and f"{key} (2)" in names:
                raise InputError(
                    f"reference names {key!r}, but several instances have that name. "
                    "Use the problems themselves as its keys."
                )
        if not found:
            hint = suggestion(key, names) or f" The instances are {listing(names)}."
            fault = f"reference has {key!r}, which is not an instance of this study."
            raise InputError(fault + hint)
        return found

    def _value(self, at: int, given: object) -> tuple[int, SuppliedValue]:
        if isinstance(given, str | os.PathLike):
            given = read_solution(given, self.problems[at])
        elif not isinstance(given, Solution | Result | Iterable):
            return at, published_value(given, f"The reference of {self.instances[at].name!r}")
        return at, SuppliedValue(evaluate(self.problems[at], given).objective, checked=True)
