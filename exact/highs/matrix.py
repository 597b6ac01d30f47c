"""A linear Pyomo model as arrays, and those arrays in HiGHS."""

import highspy
import numpy as np
from pyomo.core.base.var import VarData
from pyomo.environ import ConcreteModel, Constraint, Var
from pyomo.repn import generate_standard_repn

from exact.highs.jobs import Options, Values
from exact.tolerance import HIGHS_LARGEST_ENTRY, HIGHS_SMALLEST_ENTRY

_ROW_BITS = 10  # rows are scaled to below 2 ** this, where HiGHS's tolerances suit them


class ModelMatrix:
    """Minimise `offset + cost @ x` over bounded rows and columns; no column can be negative."""

    def __init__(self, model: ConcreteModel) -> None:
        variables: list[VarData] = []
        #: The columns of each Pyomo variable, in the order of its index.
        self.blocks: dict[str, slice] = {}
        for block in model.component_objects(Var):
            self.blocks[block.name] = slice(len(variables), len(variables) + len(block))
            variables += block.values()
        self.upper = np.nan_to_num(np.array([each.ub for each in variables], float), nan=np.inf)
        self.integer = np.array([each.is_integer() for each in variables], bool)
        position = {id(variable): index for index, variable in enumerate(variables)}
        sides, ends, column, value = [], [0], [], []
        for row in model.component_data_objects(Constraint):
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            terms = generate_standard_repn(body, quadratic=False)
            column += [position[id(variable)] for variable in terms.linear_vars]
            value += terms.linear_coefs
            ends.append(len(column))
            sides.append((lower, upper, terms.constant))
        lower, upper, constant = np.array(sides, float).reshape(-1, 3).T
        self.row_lower = np.where(np.isnan(lower), -np.inf, lower - constant)
        self.row_upper = np.where(np.isnan(upper), np.inf, upper - constant)
        self.row_start: np.ndarray = np.array(ends, np.int32)
        self.column: np.ndarray = np.array(column, np.int32)
        self.value = np.array(value, float)
        self._scale_rows()
        terms = generate_standard_repn(model.cost.expr, quadratic=False)
        self.offset, self.cost = float(terms.constant), np.zeros(len(variables))
        self.cost[[position[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs

    def _scale_rows(self) -> None:
        """Bring each row's right-hand side within [1, 1024).

        HiGHS's tolerances are absolute, and capacities come in any unit. In load <= capacity * open
        the capacity is a negative coefficient, so those count too. Powers of two scale exactly.
        """
        row = np.repeat(np.arange(len(self.row_lower)), np.diff(self.row_start))
        size = np.zeros(len(self.row_lower))
        np.maximum.at(size, row, -self.value)
        for side in (self.row_lower, self.row_upper):
            size = np.maximum(size, np.nan_to_num(np.abs(side), posinf=0))
        exponent = np.frexp(np.where(size > 0, size, 1))[1]
        outside = (exponent < 1) | (exponent > _ROW_BITS)
        factor = np.ldexp(1.0, np.where(outside, _ROW_BITS - exponent, 0))
        self.value *= factor[row]
        self.row_lower *= factor
        self.row_upper *= factor

    def forbid_together(self, columns: np.ndarray) -> None:
        """Add a row by which not all of these binary columns are 1."""
        self.column = np.append(self.column, columns.astype(np.int32))
        self.value = np.append(self.value, np.ones(len(columns)))
        self.row_start = np.append(self.row_start, np.int32(len(self.column)))
        self.row_lower = np.append(self.row_lower, -np.inf)
        self.row_upper = np.append(self.row_upper, len(columns) - 1)

    def named(self, values: np.ndarray) -> Values:
        return {name: values[columns] for name, columns in self.blocks.items()}

    def load(
        self, cost: np.ndarray, offset: float, options: Options, fix: np.ndarray | None = None
    ) -> highspy.Highs:
        """A solver that holds this model; with `fix`, the LP left by rounding those values."""
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("small_matrix_value", HIGHS_SMALLEST_ENTRY)
        highs.setOptionValue("large_matrix_value", HIGHS_LARGEST_ENTRY)
        for name, setting in options.items():
            highs.setOptionValue(name, setting)
        lower, upper, integer = np.zeros(len(cost)), self.upper, self.integer
        if fix is not None:
            lower = np.where(integer, np.rint(fix), lower)
            upper = np.where(integer, lower, upper)
            integer = np.zeros_like(integer)
        highs.passModel(
            *(len(cost), len(self.row_lower), len(self.value)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), offset),
            *(cost, lower, upper, self.row_lower, self.row_upper),
            *(self.row_start, self.column, self.value, integer.astype(np.int32)),
        )
        return highs
