"""Each method's parameters, with their defaults, meanings and ranges. This imports no numba."""

import math
from dataclasses import dataclass, field
from typing import Any, TypeVar

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_MOST_MEMBERS = 1000  # the H-method keeps a table of all pairs of members

Value = TypeVar("Value")


@dataclass(frozen=True)
class ParameterRule:
    """What a parameter means and which values it takes."""

    meaning: str
    kind: type
    choices: tuple[str, ...] = ()
    least: float = 0
    most: float = math.inf
    ends: bool = True  # whether a number may equal `least` or `most`

    @property
    def values(self) -> str:
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
        noun = "a whole number" if self.kind is int else "a number"
        if self.ends and self.most < math.inf:
            return f"{noun} from {self.least:,} to {self.most:,}"
        if self.ends:
            return f"{noun} of {self.least:,} or more"
        return f"{noun} above {self.least:,}" + f" and below {self.most:,}" * (self.most < math.inf)

    def convert(self, value: Any) -> bool | int | float | str | None:
        """The value in this parameter's type, or None if it is not allowed. It may be text."""
        if self.kind in (bool, str):
            word = str(value).strip().lower()
            return _FLAGS.get(word) if self.kind is bool else word if word in self.choices else None
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            return None
        inside = self.least <= number <= self.most if self.ends else self.least < number < self.most
        if not inside or math.isinf(number) or self.kind(number) != number:
            return None
        return self.kind(number)


def _parameter(default: Value, rule: ParameterRule) -> Value:
    """A dataclass field that carries its rule."""
    return field(default=default, metadata={"rule": rule})


def _count(default: Value, least: int, meaning: str) -> Value:
    return _parameter(default, ParameterRule(meaning, int, least=least))


def _members(default: int, least: int, meaning: str) -> int:
    return _parameter(default, ParameterRule(meaning, int, least=least, most=_MOST_MEMBERS))


def _real(default: float, meaning: str, most: float = math.inf, ends: bool = False) -> float:
    return _parameter(default, ParameterRule(meaning, float, most=most, ends=ends))


def _choice(default: str, choices: str, meaning: str) -> str:
    return _parameter(default, ParameterRule(meaning, str, tuple(choices.split())))


def _flag(default: bool, meaning: str) -> bool:
    return _parameter(default, ParameterRule(meaning, bool))


@dataclass(frozen=True)
class StructureParameters:
    """For location problems, with any named method."""

    structure: str = _choice("sites", "sites stars", "what the elements of a location problem are")
    loops: bool = _flag(True, "on stars, let a site serve only itself; the papers do not")


@dataclass(frozen=True)
class InnerParameters:
    """For the methods that can improve each new permutation by another search."""

    inner: str = _choice(
        "none", "none descent g annealing tabu", "the search that improves each new permutation"
    )
    inner_evaluations: int | None = _count(
        None, 1, "the most that one inner search may use; by default it fits the size and budget"
    )


@dataclass(frozen=True)
class NoParameters:
    """For random search and tabu search, which have no parameters of their own."""


@dataclass(frozen=True)
class DescentParameters:
    restarts: bool = _flag(False, "start again from a random permutation at each local optimum")


@dataclass(frozen=True)
class AnnealingParameters:
    start_acceptance: float = _real(0.1, "the chance of taking a typical worsening at first", 1)
    end_acceptance: float = _real(0.001, "the chance of taking a small worsening at the end", 1)


@dataclass(frozen=True)
class GAlgorithmParameters:
    threshold: float = _real(2.5, "the largest worsening taken at first, in % of the cost (γ)")
    level_step: float = _parameter(
        0.01,
        ParameterRule(
            "how far the level rises at a time, from 0 to 1 (H)", float, least=0.0001, most=1
        ),
    )
    level_rule: str = _choice(
        "scans", "scans equilibrium", "leave a level after some scans, or when the mean settles"
    )
    run_length: int = _count(
        5, 1, "scans at a level, or moves in a run of the equilibrium test (M)"
    )
    tolerance: float = _real(1e-5, "how near two runs' mean costs are at equilibrium (ε)")


@dataclass(frozen=True)
class FrogLeapingParameters:
    classes: int = _members(5, 2, "classes of frogs (Q)")
    frogs: int = _members(20, 2, "frogs in each class (r)")
    kept: int | None = _count(
        None, 1, "best frogs of each class that stay put (D); by default 70% of them"
    )
    generations: int | None = _count(None, 1, "stop after this many steps (K)")

    def __post_init__(self) -> None:
        if self.kept is not None and self.kept >= self.frogs:
            raise ValueError(f"kept ({self.kept}) must be less than frogs ({self.frogs})")

    @property
    def population(self) -> int:
        return self.classes * self.frogs


@dataclass(frozen=True)
class EvolutionParameters:
    population: int = _members(50, 2, "permutations that survive each generation (Q)")
    mutation_rate: float = _real(1.0, "the chance that a child has two elements swapped", 1, True)
    generations: int | None = _count(None, 1, "stop after this many generations")


@dataclass(frozen=True)
class AntColonyParameters:
    ants: int = _members(100, 1, "ants in each cycle (m)")
    trail_weight: float = _real(1.0, "the power of the pheromone in an ant's choice (α)", 20, True)
    evaporation: float = _real(0.5, "the share of pheromone lost in each cycle (ρ)", 1)
    deposit: float = _real(
        1.0, "what an ant of typical cost lays, against 1 at the start (Q)", 1000
    )
    generations: int | None = _count(None, 1, "stop after this many cycles")

    @property
    def population(self) -> int:
        return self.ants


@dataclass(frozen=True)
class HMethodParameters:
    population: int = _members(20, 2, "permutations kept (m)")
    half_intervals: int = _members(5, 1, "half-intervals walked in each generation (k)")
    mutations: int = _members(3, 0, "members mutated in each generation (l)")
    pairs: str = _choice(
        "random", "random best-worst worst-random", "which two members a half-interval goes through"
    )
    survivors: str = _choice("best", "best metropolis offspring", "who is in the next generation")
    exclusion: int | None = _count(
        None, 0, "swaps from either member within which no point is taken; by default from the size"
    )
    stop: str = _choice(
        "budget", "budget spread pairs", "also stop when all costs are equal, or all pairs are used"
    )
    generations: int | None = _count(None, 1, "stop after this many generations")

    def __post_init__(self) -> None:
        offspring = self.half_intervals + self.mutations
        if self.survivors == "offspring" and self.population > offspring:
            raise ValueError(
                f"with survivors=offspring, population ({self.population}) must be at most "
                f"half_intervals + mutations ({offspring})"
            )
