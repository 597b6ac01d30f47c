"""Plans that go by position: QAPLIB's .sln and OR-Library's .opt."""

import math
import re

import numpy as np

from locmodel.errors import InputError
from locmodel.io.plan_files import Plan, agree
from locmodel.io.source import Source
from locmodel.io.tokens import Tokens


def read_numbers(source: Source, plan: Plan) -> bool:
    """Read a file that goes by position, if this is one."""
    if re.search(r"[^-+.,eE0-9\s\0]", source.text) or not re.search(r"\d", source.text):
        return False
    try:
        tokens = Tokens(source)
    except InputError:
        return False
    if plan.is_layout:
        return _from_sln(tokens, plan)
    numbers, clients, sites = tokens.values, len(plan.members.index), plan.problem.sites
    if len(numbers) != clients + 1:
        return False
    at = numbers[:-1]
    listed = len(set(numbers)) == len(numbers) and all(f"{x:.0f}" in plan.places for x in numbers)
    if listed and not source.name.endswith(".opt"):
        return False
    for bad in np.flatnonzero((at < 0) | (at >= len(sites)) | (at != np.floor(at)))[:1]:
        raise InputError(
            f"{tokens.place(bad)}: {at[bad]:g} is not a site; an OR-Library solution counts "
            f"them from 0 to {len(sites) - 1}."
        )
    plan.stated = float(numbers[-1])
    plan.shares = {x: {sites[int(k)]: 1.0} for x, k in zip(plan.problem.clients, at, strict=True)}
    return True


def _from_sln(tokens: Tokens, plan: Plan) -> bool:
    """The size, the value and a permutation, which may count from 0 and may be the inverse."""
    problem, numbers = plan.problem, tokens.values
    size, count = len(problem.facilities), len(problem.locations)
    if len(numbers) == size or (size > 1 and tokens.widths.tolist() == [2] * size):
        return False
    if numbers[0] != size and len(numbers) != numbers[0] + 2:
        return False
    if numbers[0] != size:
        raise InputError(f"{plan.name} is for {numbers[0]:g} facilities, but there are {size:,}.")
    header = 1 if tokens.widths[0] == 1 and len(numbers) == size + 1 else 2
    tokens.expect(header + size, f"a solution for {size:,} facilities")
    order = numbers[header:] - (numbers[header:].min() != 0)
    for bad in np.flatnonzero((order < 0) | (order >= count) | (order != np.floor(order)))[:1]:
        raise InputError(
            f"{tokens.place(header + bad)}: there is no location {numbers[header + bad]:g}."
        )
    at = order.astype(np.int64)

    def is_stated(at: np.ndarray) -> bool:
        return agree(
            numbers[1], math.fsum((problem.flows * problem.distances[np.ix_(at, at)]).flat)
        )

    if header == 2:
        plan.stated = float(numbers[1])
        if len(set(at)) == count and not is_stated(at) and is_stated(at.argsort()):
            at = at.argsort()
    plan.listed = [problem.locations[k] for k in at]
    return True
