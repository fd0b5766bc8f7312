"""A linear FlatZinc model as matrices."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from renewal_mzn.solving.flatzinc import FlatModel, FlatZincError, Term, Variable

if TYPE_CHECKING:
    from scipy import sparse

_SAME_VALUE = {"int2float", "bool2int"}
_SUMS = {"int_lin_le", "int_lin_eq", "float_lin_le", "float_lin_eq"}
_PAIRS = {"int_le", "int_eq", "float_le", "float_eq", "bool_le", "bool_eq"}


class Rows(NamedTuple):
    """The arrays of a CSR matrix. A bridge needs no more, and starts in half the time without scipy."""

    data: np.ndarray
    indices: np.ndarray
    indptr: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray, columns: np.ndarray, factors: np.ndarray, shape: tuple[int, int]) -> Rows:
        """Repeated entries are added up, and zeros left out."""
        cells, cell_of_entry = np.unique(rows * shape[1] + columns, return_inverse=True)
        sums = np.bincount(cell_of_entry, factors).astype(float)
        rows, columns = np.divmod(cells[sums != 0], shape[1])
        starts = np.searchsorted(rows, np.arange(shape[0] + 1))
        return cls(sums[sums != 0], columns.astype(np.int32), starts.astype(np.int32))

    @property
    def row_of_entry(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.indptr) - 1), np.diff(self.indptr))


@dataclass
class LinearProgram:
    """Minimise cost·x + offset, with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    rows: Rows
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    cost: np.ndarray
    offset: float
    column_of: np.ndarray  # by FlatZinc variable

    @cached_property
    def matrix(self) -> sparse.csr_array:
        from scipy import sparse

        return sparse.csr_array(tuple(self.rows), (len(self.row_upper), len(self.cost)))

    def columns(self, terms: list[Term]) -> np.ndarray:
        """The column of each term, or -1 where MiniZinc has fixed it."""
        return np.array([self.column_of[t.index] if isinstance(t, Variable) else -1 for t in terms], int)


def linear_program(model: FlatModel) -> LinearProgram:
    """Convert a model compiled with MiniZinc's `linear` library. A maximisation has its cost negated."""
    try:
        return _convert(model)
    except FlatZincError:
        raise
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise FlatZincError(f"a constraint has the wrong arguments: {error}") from error


def _convert(model: FlatModel) -> LinearProgram:
    column_of = _merge_equal_variables(model)
    count = int(column_of.max(initial=-1)) + 1
    lower, upper, integer = np.full(count, -np.inf), np.full(count, np.inf), np.zeros(count, bool)
    np.maximum.at(lower, column_of, [float(variable.lower) for variable in model.variables])
    np.minimum.at(upper, column_of, [float(variable.upper) for variable in model.variables])
    integer[column_of[[variable.index for variable in model.variables if variable.kind != "float"]]] = True
    if any(v.values and len(set(v.values)) != v.upper - v.lower + 1 for v in model.variables):
        raise FlatZincError("a linear solver cannot take a domain with holes")

    row_of_entry, indices, factors, row_lower = [], [], [], []
    row_upper: list[float] = []
    for name, arguments in model.constraints:
        if _merges(name, arguments):
            continue
        coefficients, terms, constant = _as_sum(name, arguments)
        for coefficient, term in zip(coefficients, terms, strict=True):
            if isinstance(term, Variable):
                row_of_entry.append(len(row_upper))
                indices.append(term.index)
                factors.append(coefficient)
            else:
                constant -= coefficient * term
        row_upper.append(float(constant))
        row_lower.append(-math.inf if name.endswith("_le") else float(constant))
    entries = np.array(row_of_entry, int), column_of[indices], np.array(factors, float)
    rows = Rows.of(*entries, (len(row_upper), count))

    sign = -1.0 if model.goal == "maximize" else 1.0
    cost, offset = np.zeros(count), 0.0
    if isinstance(model.objective, Variable):
        cost[column_of[model.objective.index]] = sign
    else:
        offset = sign * model.objective
    limits = np.array(row_lower), np.array(row_upper)
    program = LinearProgram(rows, *limits, lower, upper, integer, cost, offset, column_of)
    listed = program.columns([t for output in model.outputs.values() if output.ranges for t in output.terms])
    if cost.any() and not cost[listed[listed >= 0]].any():  # else it is a decision variable in its own right
        _spell_out_objective(program)
    return program


def _as_sum(name: str, arguments: list[Any]) -> tuple[list[float], list[Term], float]:
    if name in _SUMS:
        coefficients, terms, constant = arguments
        return coefficients, terms, constant
    if name in _PAIRS or name in _SAME_VALUE:
        return [1, -1], arguments, 0
    raise FlatZincError(f"a linear solver cannot take the constraint `{name}`")


def _merges(name: str, arguments: list[Any]) -> bool:
    return name in _SAME_VALUE and all(isinstance(argument, Variable) for argument in arguments)


def _merge_equal_variables(model: FlatModel) -> np.ndarray:
    """Give a variable and its copy of another type one column."""
    leader = list(range(len(model.variables)))

    def find(index: int) -> int:
        while leader[index] != index:
            index = leader[index]
        return index

    for name, arguments in model.constraints:
        if _merges(name, arguments):
            original, copy = arguments
            leader[find(copy.index)] = find(original.index)
    return np.unique(np.array([find(index) for index in leader], int), return_inverse=True)[1]


def _spell_out_objective(program: LinearProgram) -> None:
    """Put the sum that defines MiniZinc's objective variable into the cost vector.

    The defining row stays, with the variable as its slack. Where the variable's bounds only repeat what
    the other bounds imply, the row is emptied, so that changing those bounds later cannot make it bind.
    """
    column = int(np.flatnonzero(program.cost)[0])
    matrix, row_of_entry = program.rows, program.rows.row_of_entry
    rows = row_of_entry[matrix.indices == column]
    if len(rows) != 1 or program.row_lower[rows[0]] != program.row_upper[rows[0]]:
        return
    row = int(rows[0])
    entries = slice(*matrix.indptr[row : row + 2])
    columns, factors = matrix.indices[entries], matrix.data[entries]
    others = columns != column
    own = float(factors[~others][0])
    terms, weights, constant = columns[others], -factors[others] / own, program.row_upper[row] / own
    sign = program.cost[column]
    program.cost[column] = 0
    program.cost[terms] = sign * weights
    program.offset = sign * constant

    whole = program.integer[terms].all() and not np.any(np.append(weights, constant) % 1)
    if program.integer[column] and not whole:
        return
    program.integer[column] = False
    ends = np.stack([weights * program.lower[terms], weights * program.upper[terms]])
    least, most = constant + ends.min(axis=0).sum(), constant + ends.max(axis=0).sum()
    slack = 1e-10 * max((abs(end) for end in (least, most) if math.isfinite(end)), default=0)
    if program.lower[column] <= least + slack and program.upper[column] >= most - slack:
        matrix.data[entries] = 0
        shape = len(program.row_upper), len(program.cost)
        program.rows = Rows.of(row_of_entry, matrix.indices, matrix.data, shape)
        program.row_lower[row] = program.row_upper[row] = 0
        program.lower[column] = program.upper[column] = 0
