"""From the problems, methods and seeds that a caller names to those of a plan."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import locmodel
from locmodel.api.families import not_a_problem
from locmodel.core import validation
from locmodel.core.problem import Problem
from locmodel.errors import InputError, InputWarning, listing
from locmodel.solver.catalogue import CATALOGUE
from locmodel.solver.limits import DEFAULT_SECONDS
from locmodel.solver.method import Method
from locmodel.study.heuristic import PATTERN, Heuristic, import_function, name_of
from locmodel.study.records import Instance, Job, MethodEntry
from locmodel.study.storage.code_digest import identity

#: A heuristic has overrun when it is a tenth and half a second past its time limit.
_LATE_SHARE, _LATE_SECONDS = 1.1, 0.5
#: Our own methods keep their limits, so one is given up only when it is far past.
_HUNG_SHARE, _HUNG_SECONDS = 1.5, 60.0
_MOST_SEEDS = 10_000_000


class BudgetedMethod(NamedTuple):
    """A `Method` or a `Heuristic` with its budget."""

    method: Any
    time_limit: float | None
    evaluations: int | None

    def job(self, problem: str, method: str, seed: int) -> Job:
        own = isinstance(self.method, Heuristic)
        share, seconds = (_LATE_SHARE, _LATE_SECONDS) if own else (_HUNG_SHARE, _HUNG_SECONDS)
        allowance = None if self.time_limit is None else share * self.time_limit + seconds
        return Job(problem, method, seed, self.time_limit, self.evaluations, allowance)


def instances_of(given: Any) -> tuple[list[Instance], list[Any]]:
    """The instances, with distinct names, and their problems."""
    if isinstance(given, Problem | str | os.PathLike):
        given = [given]
    if not isinstance(given, Iterable) or hasattr(given, "adj") or hasattr(given, "shape"):
        raise not_a_problem(given)
    named = isinstance(given, Mapping)
    problems = list(map(_problem, _entries(given)))
    if not problems:
        raise InputError("problems is empty.")
    names = [str(name) for name in given] if named else _default_names(problems)
    contents = [problem.fingerprint or identity(problem) for problem in problems]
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


def _entries(given: Any) -> Iterable[Any]:
    return given.values() if isinstance(given, Mapping) else given


def _problem(entry: Any) -> Any:
    if isinstance(entry, str | os.PathLike):
        return locmodel.read(entry)
    if not isinstance(entry, Problem):
        raise not_a_problem(entry)
    return entry


def _default_names(problems: list[Any]) -> list[str]:
    """Each problem's own name; with its folder, where files in several folders share one."""
    from locmodel.io.output_files import ORIGINS

    names = [problem.name or f"instance {at}" for at, problem in enumerate(problems, 1)]
    files: list[Any] = [next(iter(ORIGINS.get(problem, [])), None) for problem in problems]
    folders = [file and Path(file).resolve().parent.name for file in files]
    places = Counter(name for name, _ in set(zip(names, folders, strict=True)))
    return [
        f"{folder}/{name}" if folder and places[name] > 1 else name
        for name, folder in zip(names, folders, strict=True)
    ]


def entrants_of(
    given: Any, time_limit: float | None, evaluations: int | None, structure: str | None = None
) -> tuple[list[MethodEntry], list[BudgetedMethod]]:
    """The methods, with distinct labels, and how each is run."""
    if isinstance(given, str):
        given = [part for part in given.split(",") if part.strip()]
    elif isinstance(given, Method) or callable(given) or not isinstance(given, Iterable):
        given = [given]
    named = isinstance(given, Mapping)
    methods = list(map(_method, _entries(given)))
    if not methods:
        raise InputError("methods is empty.")
    if structure is not None:
        methods = _with_structure(methods, structure)
    labels, descriptions, digests, runners = [], [], [], []
    for method in methods:
        limit, count = time_limit, evaluations
        if isinstance(method, Heuristic):
            # A function that takes no number of evaluations has only the clock to stop it.
            count = count if "evaluations" in method.takes else None
            limit = DEFAULT_SECONDS if limit is None and count is None else limit
            labels.append(name_of(method.function))
            apart = f", given {limit:g} s and no evaluations" if count != evaluations else ""
            descriptions.append(f"the function {labels[-1]}{apart}")
            defining = identity(method.function)
        else:
            labels.append(method.label)
            descriptions.append(str(method))
            defining = repr((method.name, sorted(method.parameters.items()), locmodel.__version__))
        digests.append(validation.digest([defining, limit, count]))
        runners.append(BudgetedMethod(method, limit, count))
    labels = _distinct([str(label) for label in given] if named else labels)
    return list(map(MethodEntry, labels, _keys(digests), descriptions)), runners


def _method(entry: Any) -> Method | Heuristic:
    if isinstance(entry, str):
        entry = entry.strip()
        if not PATTERN.fullmatch(entry):
            return Method.parse(entry)
        try:
            entry = import_function(entry)
        except InputError as error:
            if isinstance(error.__cause__, ModuleNotFoundError) and _is_method_name(entry):
                return Method.parse(entry)  # most likely a parameter that lacks its value
            raise
    if isinstance(entry, Method):
        return entry
    if not callable(entry):
        raise InputError(f"methods has {entry!r}, which is not a name, a Method or a function.")
    return Heuristic.of(entry)


def _is_method_name(text: str) -> bool:
    return text.partition(":")[0] in CATALOGUE


def _with_structure(methods: list[Any], structure: str) -> list[Any]:
    """The structure goes to each named method that has none of its own."""
    named = [isinstance(m, Method) and bool(CATALOGUE[m.name].own) for m in methods]
    if not any(named):
        raise InputError("structure applies to the named methods, such as sfla; none is given.")
    return [
        method.with_parameters(structure=structure)
        if takes_one and "structure" not in method.parameters
        else method
        for method, takes_one in zip(methods, named, strict=True)
    ]


def seeds_of(given: Any) -> list[int]:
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
    return _distinct([digest[:24] for digest in digests])
