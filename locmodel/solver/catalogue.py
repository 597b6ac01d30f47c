"""Every method's name, source and parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from heuristics.methods import parameters as kinds

_K19 = "Kozin, Polyuga and Sardak, 2019"
_K23 = "Kozin, Narzullaev and Allomov, 2023"
_HH = "Hulianytskyi and Hobov, 2006"
_BASELINE = f"a baseline in {_HH}"


@dataclass(frozen=True)
class Entry:
    summary: str
    source: str = ""
    #: The module in `heuristics.methods` and its function; none for a method that takes no
    #: parameters, since the pipeline runs those.
    function: str = ""
    own: Any = None  # the dataclass of its parameters
    #: The default inner search; None if it takes none.
    inner: str | None = None
    #: The dataclass of the parameters of a last stage.
    final: Any = None
    defaults: Mapping[str, Any] = field(default_factory=dict)

    def groups(self, inner: str | None) -> list[Any]:
        """The dataclasses of all the parameters that apply with this inner search."""
        if not self.function:
            return []
        optional = (
            self.inner and kinds.InnerParameters,
            INNER_PARAMETERS.get(inner or ""),
            self.final,
        )
        return [self.own, *filter(None, optional), kinds.StructureParameters]


INNER_PARAMETERS = {"g": kinds.GAlgorithmParameters, "annealing": kinds.AnnealingParameters}
_FEW = {"population": 20}

CATALOGUE = {
    "auto": Entry("The best search, then a bound and a proof as far as time allows."),
    "heuristic": Entry("The best search for the problem, and nothing else."),
    "exact": Entry("The fastest way to a proof."),
    "mip": Entry("The plain Pyomo model in HiGHS, with no help from any heuristic."),
    "sfla": Entry(
        "Shuffled frog leaping.",
        _K23,
        "frog_leaping.frog_leaping",
        kinds.FrogLeapingParameters,
        "none",
    ),
    "ea": Entry(
        "An evolutionary algorithm with a geometric crossover.",
        _K19,
        "evolution.evolution",
        kinds.EvolutionParameters,
        "none",
    ),
    "aco": Entry(
        "An ant colony.", _K19, "ant_colony.ant_colony", kinds.AntColonyParameters, "none"
    ),
    "h": Entry(
        "The H-method: half-intervals through a population, improved by an inner search.",
        _HH,
        "h_method.h_method",
        kinds.HMethodParameters,
        "g",
    ),
    "g": Entry(
        "One run of the G-algorithm, which accepts worsenings below a falling threshold.",
        f"reconstructed from {_HH}",
        "g_algorithm.g_algorithm",
        kinds.GAlgorithmParameters,
    ),
    "multistart-g": Entry(
        "The best of G-algorithm runs from random starts.",
        _BASELINE,
        "random_search.random_search",
        kinds.RandomParameters,
        "g",
    ),
    "ga": Entry(
        "A genetic algorithm.", _BASELINE, "genetic.genetic", kinds.EvolutionParameters, "none"
    ),
    "memetic": Entry(
        "The genetic algorithm with descent.",
        _BASELINE,
        "genetic.genetic",
        kinds.EvolutionParameters,
        "descent",
        defaults=_FEW,
    ),
    "ga-g": Entry(
        "The genetic algorithm with the G-algorithm.",
        _BASELINE,
        "genetic.genetic",
        kinds.EvolutionParameters,
        "g",
        defaults=_FEW,
    ),
    "polyhedra": Entry(
        "Deformed polyhedra: the H-method with no inner search.",
        _BASELINE,
        "h_method.h_method",
        kinds.HMethodParameters,
        "none",
    ),
    "polyhedra-g": Entry(
        "Deformed polyhedra, then one run of the G-algorithm.",
        _BASELINE,
        "polyhedra.polyhedra_then_g",
        kinds.HMethodParameters,
        final=kinds.GAlgorithmParameters,
    ),
    "annealing": Entry(
        "Simulated annealing on swaps.", _BASELINE, "annealing.annealing", kinds.AnnealingParameters
    ),
    "descent": Entry(
        "First-improvement descent on swaps.",
        "a baseline in all three papers",
        "descent.descent",
        kinds.DescentParameters,
    ),
    "random": Entry(
        "The best of random permutations.",
        f"a baseline in {_K23}",
        "random_search.random_search",
        kinds.RandomParameters,
        "none",
    ),
    "tabu": Entry(
        "Tabu search on swaps.", "after Taillard, 1991", "tabu.tabu", kinds.TabuParameters
    ),
}


class Parameter(NamedTuple):
    name: str
    default: Any  # None where the meaning says what happens without it
    meaning: str
    values: str  # what it may be, in words


class Description(NamedTuple):
    name: str
    summary: str
    source: str
    parameters: tuple[Parameter, ...]


def methods() -> dict[str, Description]:
    """Every method by name: its `summary`, its `source` and its `parameters`.

    Each parameter has a `name`, a `default`, a `meaning` and its allowed `values`. With
    ``inner="g"`` or ``inner="annealing"``, a method also takes that method's parameters.

    >>> [(each.name, each.default) for each in methods()["sfla"].parameters[:2]]
    [('classes', 5), ('frogs', 20)]
    """
    return {name: _describe(name, entry) for name, entry in CATALOGUE.items()}


def _describe(name: str, entry: Entry) -> Description:
    defaults = {**entry.defaults, "inner": entry.inner}
    parameters = tuple(
        Parameter(each.name, defaults.get(each.name, each.default), rule.meaning, rule.values)
        for group in entry.groups(entry.inner)
        for each in fields(group)
        for rule in [each.metadata["rule"]]
    )
    return Description(name, entry.summary, entry.source, parameters)
