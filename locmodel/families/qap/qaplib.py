"""QAPLIB's problems (.dat) and solutions (.sln). Both go by position; labels count from 1."""

import math

import numpy as np

from locmodel.errors import InputError
from locmodel.families.qap.given.matrices import MOST_LOCATIONS
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.readers import with_options
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.io.benchmark_files import Scope, write_numbers
from locmodel.io.format import Format, Output
from locmodel.io.plan_files import PlanFile, agree
from locmodel.io.source import Source
from locmodel.io.tokens import Tokens, from_one, numbers_of, only_numbers


def read_qaplib(source: Source) -> QuadraticAssignment:
    """n, the flows, the distances."""
    tokens = numbers_of(source)
    size, header = tokens.count(0, "facilities", MOST_LOCATIONS), _header_length(tokens)
    tokens.expect(header + 2 * size**2, f"a QAPLIB problem of size {size:,}")
    flows, distances = np.split(tokens.table(header, 2 * size, size, negative=True), 2)
    problem = QuadraticAssignment(flows, distances, from_one(size), from_one(size))
    return with_options(problem, source.request)


def _header_length(tokens: Tokens) -> int:
    """Some copies put a second number on the first line."""
    return 2 if tokens.widths[0] == 2 else 1


def _has_count(tokens: Tokens) -> bool:
    return len(tokens) == _header_length(tokens) + 2 * tokens.header[0] ** 2


def _is_rectangle(tokens: Tokens) -> bool:
    """Whether the numbers stand as in a bare table, whose first cell may be a size by chance."""
    widths = tokens.widths
    return bool(len(widths) > 1 and widths[0] > 2 and (widths == widths[0]).all())


def _rows_begin_lines(tokens: Tokens) -> bool:
    size = tokens.header[0]
    return size >= 1 and bool(tokens.begins_line[_header_length(tokens) : -1 : int(size)].all())


def _fits_qaplib(tokens: Tokens) -> bool:
    """Rows are wrapped in any way. But many other sets start with two numbers, so after such a
    header each matrix must at least begin a line."""
    if not _has_count(tokens) or _is_rectangle(tokens):
        return False
    return tokens.widths[0] != 2 or bool(tokens.begins_line[1 + len(tokens) // 2])


def _resembles_qaplib(tokens: Tokens) -> bool:
    """The lines are those of two square matrices, as far as they go."""
    size, widths = tokens.header[0], tokens.widths
    if widths[:2].tolist() == [2, 2] and size != 2:
        return False
    if _has_count(tokens):
        return True
    if widths[0] > 2 or not (size >= 1 and size % 1 == 0):
        return False
    if widths[0] == 2:
        in_rows = _rows_begin_lines(tokens) and tokens.may_hold_rows_of(size)
        return in_rows and len(tokens.after_blank_line - {2}) <= 1
    # Other problems have one list and one matrix, or short lines of coordinates before a matrix.
    return len(tokens) != 1 + size + size**2 and 2 * widths[1:2].sum() > widths[1:].max(initial=-1)


def _read_sln(source: Source, plan: PlanFile) -> bool:
    """The size, the value and a permutation, which may count from 0 and may be the inverse."""
    problem = plan.problem
    if not isinstance(problem, QuadraticAssignment) or (tokens := only_numbers(source)) is None:
        return False
    numbers = tokens.values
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
        costs = problem.flows * problem.distances[np.ix_(at, at)]
        return agree(numbers[1], math.fsum(costs.flat))

    if header == 2:
        plan.stated = float(numbers[1])
        if len(set(at)) == count and not is_stated(at) and is_stated(at.argsort()):
            at = at.argsort()
    plan.listed = [problem.locations[k] for k in at]
    return True


def _write_dat(problem: QuadraticAssignment, output: Output) -> None:
    write_numbers(output.file, [[problem.size]])
    for matrix in problem.flows, problem.distances:
        write_numbers(output.file, [[], *matrix.tolist()])


def _write_sln(solution: AssignmentSolution, output: Output) -> None:
    at = solution._at
    write_numbers(output.file, [[len(at), solution.objective], (at + 1).tolist()])


def _misfits(problem: QuadraticAssignment) -> list[str]:
    return ["spare locations"] * (len(problem.locations) > len(problem.facilities))


QAPLIB = Format(
    name="qaplib",
    title="a QAPLIB file",
    layout="the size comes first, then the flows and the distances",
    read=read_qaplib,
    fits=_fits_qaplib,
    resembles=_resembles_qaplib,
    extensions=[".dat"],
    writers={QuadraticAssignment: _write_dat},
    scope=Scope(rules=(), misfits=_misfits),
)
SLN = Format(read_plan=_read_sln, extensions=[".sln"], writers={AssignmentSolution: _write_sln})
