"""From the problems, methods and seeds that a caller names to those of a study's design."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from locmodel import __version__
from locmodel.api.families import not_a_problem
from locmodel.api.reading import read
from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.problem import Problem
from locmodel.errors import InputError, InputWarning, listing
from locmodel.io.output_files import ORIGINS
from locmodel.solver.catalogue import CATALOGUE
from locmodel.solver.limits import DEFAULT_SECONDS
from locmodel.solver.method import Method
from locmodel.study.heuristic import PATTERN, Heuristic, import_function, name_of
from locmodel.study.records import Instance, Job, MethodEntry
from locmodel.study.storage.code_digest import code_digest

ProblemOrFile = Problem | str | os.PathLike[str]
MethodOrFunction = str | Method | Callable[..., object]
#: One, several, or several by name.
Problems = ProblemOrFile | Iterable[ProblemOrFile] | Mapping[Label, ProblemOrFile]
Methods = MethodOrFunction | Iterable[MethodOrFunction] | Mapping[Label, MethodOrFunction]

#: A heuristic has overrun when it is a tenth and half a second past its time limit.
_LATE_SHARE, _LATE_SECONDS = 1.1, 0.5
#: Our own methods keep their limits, so one is given up only when it is far past.
_HUNG_SHARE, _HUNG_SECONDS = 1.5, 60.0
#: The seeds are listed in memory and in the store, so a larger count is taken for a mistake.
_MOST_SEEDS = 10_000_000
#: The hexadecimal digits of a digest that make a key in the store.
_KEY_DIGITS = 24


class BudgetedMethod(NamedTuple):
    """A `Method` or a `Heuristic` with its budget."""

    method: Method | Heuristic
    time_limit: float | None
    evaluations: int | None

    def job(self, problem: str, method: str, seed: int) -> Job:
        own = isinstance(self.method, Heuristic)
        share, seconds = (_LATE_SHARE, _LATE_SECONDS) if own else (_HUNG_SHARE, _HUNG_SECONDS)
        allowance = None if self.time_limit is None else share * self.time_limit + seconds
        return Job(problem, method, seed, self.time_limit, self.evaluations, allowance)


def instances_of(given: Problems) -> tuple[list[Instance], list[Problem]]:
    """The instances, with distinct names, and their problems."""
    # A graph or an array is no list of problems, and is refused as a whole.
    whole = isinstance(given, Problem | str) or hasattr(given, "adj") or hasattr(given, "shape")
    problems = list(map(_problem, [given] if whole else _entries(given)))
    if not problems:
        raise InputError("problems is empty.")
    names = list(map(str, given)) if isinstance(given, Mapping) else _default_names(problems)
    contents = [problem.fingerprint or code_digest(problem) for problem in problems]
    instances = [
        Instance(name, key, content, int(problem.size), problem.maximise, repr(problem)[1:-1])
        for name, key, content, problem in zip(
            _distinct(names), _keys(contents), contents, problems, strict=True
        )
    ]
    if repeated := [content for content, count in Counter(contents).items() if count > 1]:
        twins = [instance.name for instance in instances if instance.content == repeated[0]]
        message = f"{listing(twins)} are the same problem, which the statistics count each time."
        warnings.warn(message, InputWarning, stacklevel=3)
    return instances, problems


def _entries(given: object) -> Iterable[object]:
    """The values of a mapping, the members of a collection, or the one thing given."""
    if isinstance(given, Mapping):
        return given.values()
    return given if isinstance(given, Iterable) and not callable(given) else [given]


def _problem(entry: object) -> Problem:
    if isinstance(entry, str | os.PathLike):
        return read(entry)
    if not isinstance(entry, Problem):
        raise not_a_problem(entry)
    return entry


def source_file(problem: Problem) -> Path | None:
    """The main file that a problem was read from, if any."""
    return next(iter(ORIGINS.get(problem, [])), None)


def _default_names(problems: list[Problem]) -> list[str]:
    """Each problem's own name; with its folder, where files in several folders share one."""
    names = [problem.name or f"instance {at}" for at, problem in enumerate(problems, 1)]
    folders = [file and file.resolve().parent.name for file in map(source_file, problems)]
    places = Counter(name for name, _ in set(zip(names, folders, strict=True)))
    return [
        f"{folder}/{name}" if folder and places[name] > 1 else name
        for name, folder in zip(names, folders, strict=True)
    ]


def methods_of(
    given: Methods, time_limit: float | None, evaluations: int | None, structure: str | None = None
) -> tuple[list[MethodEntry], list[BudgetedMethod]]:
    """The methods, with distinct labels, and how each is run."""
    if isinstance(given, str):
        given = [part for part in given.split(",") if part.strip()]
    methods = list(map(_method, _entries(given)))
    if not methods:
        raise InputError("methods is empty.")
    if structure is not None:
        methods = _with_structure(methods, structure)
    labels, descriptions, digests, budgeted = [], [], [], []
    for method in methods:
        limit, count = time_limit, evaluations
        if isinstance(method, Heuristic):
            # A function that takes no number of evaluations has only the clock to stop it.
            count = count if "evaluations" in method.takes else None
            limit = DEFAULT_SECONDS if limit is None and count is None else limit
            labels.append(name_of(method.function))
            apart = f", given {limit:g} s and no evaluations" if count != evaluations else ""
            descriptions.append(f"the function {labels[-1]}{apart}")
            defining = code_digest(method.function)
        else:
            labels.append(method.label)
            descriptions.append(str(method))
            defining = repr((method.name, sorted(method.parameters.items()), __version__))
        digests.append(validation.digest([defining, limit, count]))
        budgeted.append(BudgetedMethod(method, limit, count))
    labels = _distinct(list(map(str, given)) if isinstance(given, Mapping) else labels)
    return list(map(MethodEntry, labels, _keys(digests), descriptions)), budgeted


def _method(entry: object) -> Method | Heuristic:
    if isinstance(entry, str):
        entry = entry.strip()
        if not PATTERN.fullmatch(entry):
            return Method.parse(entry)
        try:
            return Heuristic.of(import_function(entry))
        except InputError as error:
            if (
                isinstance(error.__cause__, ModuleNotFoundError)
                and entry.split(":")[0] in CATALOGUE
            ):
                return Method.parse(entry)  # most likely a parameter that lacks its value
            raise
    if isinstance(entry, Method):
        return entry
    if not callable(entry):
        raise InputError(f"methods has {entry!r}, which is not a name, a Method or a function.")
    return Heuristic.of(entry)


def _with_structure(methods: list[Method | Heuristic], structure: str) -> list[Method | Heuristic]:
    """The structure goes to each named method that has none of its own."""
    named = {
        at: m for at, m in enumerate(methods) if isinstance(m, Method) and CATALOGUE[m.name].own
    }
    if not named:
        raise InputError("structure applies to the named methods, such as sfla; none is given.")
    methods = list(methods)
    for at, method in named.items():
        if "structure" not in method.parameters:
            methods[at] = method.with_parameters(structure=structure)
    return methods


def seeds_of(given: int | Iterable[int]) -> list[int]:
    """A count stands for the seeds from 0."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        count = validation.whole(given, "seeds", least=1)
        if count > _MOST_SEEDS:
            raise InputError(f"seeds is {count:,}, but the limit is {_MOST_SEEDS:,}.")
        return list(range(count))
    return list(validation.distinct([validation.whole(seed, "A seed") for seed in given], "seeds"))


def _distinct(names: list[str]) -> list[str]:
    """The second and later bearers of a name get a number."""
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        numbered = name
        while seen[name] > 1 and (numbered := f"{name} ({seen[name]})") in taken:
            seen[name] += 1
        taken.add(numbered)
        result.append(numbered)
    return result


def _keys(digests: list[str]) -> list[str]:
    """Two entries of one study never share their runs, however alike they look."""
    return _distinct([digest[:_KEY_DIGITS] for digest in digests])
