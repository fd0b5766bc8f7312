"""Translate integer FlatZinc into a CP-SAT model."""

import operator
from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from renewal_mzn.solving.flatzinc import FlatModel, FlatZincError, Term, Variable

_UNBOUNDED = 2**50
_RELATIONS = {
    "eq": (operator.eq, operator.ne),
    "ne": (operator.ne, operator.eq),
    "le": (operator.le, operator.gt),
    "lt": (operator.lt, operator.ge),
}


class Translation:
    def __init__(self, flat: FlatModel, sign: int) -> None:
        if any(variable.kind == "float" for variable in flat.variables):
            raise FlatZincError("CP-SAT cannot take float variables; use highs or cbc")
        self.model = cp_model.CpModel()
        self.is_disjunctive = any(
            name.startswith("fzn_") or name.endswith("_reif") for name, _ in flat.constraints
        )
        self._variables = [self._new_variable(variable) for variable in flat.variables]
        self._presence: dict[int, Any] = {}
        handlers = self._handlers()
        for name, arguments in flat.constraints:
            if name in handlers:
                handlers[name](*arguments)
            else:
                self._comparison(name, arguments)
        if flat.goal != "satisfy":
            self.model.minimize(sign * self.term(flat.objective))
        for variable, value in dict(flat.warm_start).items():
            self.model.add_hint(self.term(variable), int(value))

    def term(self, term: Term) -> Any:
        return self._variables[term.index] if isinstance(term, Variable) else term

    def _terms(self, terms: list[Term]) -> list[Any]:
        return [self.term(term) for term in terms]

    def _literal(self, term: Term, value: bool = True) -> Any:
        if isinstance(term, Variable):
            return self.term(term) if value else ~self.term(term)
        return bool(term) == value

    def _new_variable(self, variable: Variable) -> cp_model.IntVar:
        if variable.values:
            return self.model.new_int_var_from_domain(cp_model.Domain.from_values(variable.values), "")
        lower, upper = max(variable.lower, -_UNBOUNDED), min(variable.upper, _UNBOUNDED)
        return self.model.new_int_var(int(lower), int(upper), "")

    def _handlers(self) -> dict[str, Callable[..., Any]]:
        model, term, terms = self.model, self.term, self._terms

        def element(index: Term, array: list[Term], value: Term) -> None:
            model.add_element(term(index) - 1, terms(array), term(value))

        return {
            "bool2int": lambda a, b: model.add(term(a) == term(b)),
            "bool_not": lambda a, b: model.add(term(a) + term(b) == 1),
            "bool_xor": lambda a, b, r=1: self._comparison("bool_ne_reif", [a, b, r]),
            "bool_clause": self._clause,
            "bool_clause_reif": self._clause,
            "bool_or": lambda a, b, r: self._clause([a, b], [], r),
            "bool_and": lambda a, b, r: self._clause([], [a, b], r, holds=False),
            "array_bool_or": lambda array, r: self._clause(array, [], r),
            "array_bool_and": lambda array, r: self._clause([], array, r, holds=False),
            "int_plus": lambda a, b, c: model.add(term(a) + term(b) == term(c)),
            "int_times": lambda a, b, c: model.add_multiplication_equality(term(c), terms([a, b])),
            "int_abs": lambda a, b: model.add_abs_equality(term(b), term(a)),
            "int_max": lambda a, b, c: model.add_max_equality(term(c), terms([a, b])),
            "int_min": lambda a, b, c: model.add_min_equality(term(c), terms([a, b])),
            "array_int_element": element,
            "array_bool_element": element,
            "array_var_int_element": element,
            "array_var_bool_element": element,
            "set_in": self._membership,
            "set_in_reif": self._membership,
            "fzn_cumulative": self._cumulative,
            "fzn_disjunctive": lambda s, d: self._cumulative(s, d, [1] * len(s), 1),
        }

    def _comparison(self, name: str, arguments: list[Any]) -> None:
        """The family int_le, bool_eq_reif, int_lin_ne and so on."""
        kind, _, relation = name.removesuffix("_reif").rpartition("_")
        if kind not in ("int", "bool", "int_lin", "bool_lin") or relation not in _RELATIONS:
            raise FlatZincError(f"the CP-SAT bridge does not know the constraint `{name}`")
        if kind.endswith("_lin"):
            left = cp_model.LinearExpr.weighted_sum(self._terms(arguments[1]), arguments[0])
            right = self.term(arguments[2])
        else:
            left, right = self._terms(arguments[:2])
        holds, fails = _RELATIONS[relation]
        constraint = self.model.add(holds(left, right))
        if name.endswith("_reif"):
            constraint.only_enforce_if(self._literal(arguments[-1]))
            self.model.add(fails(left, right)).only_enforce_if(self._literal(arguments[-1], False))

    def _clause(
        self, positive: list[Term], negative: list[Term], result: Term = 1, holds: bool = True
    ) -> None:
        """`result == holds` exactly when some positive term is true or some negative term is false."""
        signed = [(term, True) for term in positive] + [(term, False) for term in negative]
        self.model.add_bool_or([self._literal(*pair) for pair in signed] + [self._literal(result, not holds)])
        if self._literal(result, holds) is not True:
            for term, value in signed:
                self.model.add_bool_or([self._literal(term, not value), self._literal(result, holds)])

    def _membership(self, term: Term, members: range | list[int], result: Term = 1) -> None:
        domain = cp_model.Domain.from_values(list(members))
        for value, allowed in ((True, domain), (False, domain.complement())):
            constraint = self.model.add_linear_expression_in_domain(self.term(term), allowed)
            constraint.only_enforce_if(self._literal(result, value))

    def _cumulative(self, starts: list[Term], lengths: list[Term], demands: list[Term], limit: Term) -> None:
        intervals, amounts = [], []
        for start, length, demand in zip(starts, lengths, demands, strict=True):
            if isinstance(length, Variable):
                raise FlatZincError("the CP-SAT bridge takes `cumulative` with fixed durations only")
            # A demand that may be 0 is an optional interval, which CP-SAT reasons about far better.
            present, amount = self._when_present(demand)
            interval = self.model.new_optional_fixed_size_interval_var(
                self.term(start), int(length), present, ""
            )
            intervals.append(interval)
            amounts.append(amount)
        self.model.add_cumulative(intervals, amounts, self.term(limit))

    def _when_present(self, demand: Term) -> tuple[Any, Any]:
        if not isinstance(demand, Variable) or demand.lower > 0:
            return True, self.term(demand)
        if demand.upper == 1:
            return self.term(demand), 1
        if demand.index not in self._presence:
            present = self._presence[demand.index] = self.model.new_bool_var("")
            self.model.add(self.term(demand) > 0).only_enforce_if(present)
            self.model.add(self.term(demand) == 0).only_enforce_if(~present)
        return self._presence[demand.index], self.term(demand)
