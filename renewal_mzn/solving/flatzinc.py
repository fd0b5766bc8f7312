"""Read FlatZinc, the flat form in which MiniZinc hands a model to a solver."""

import math
import re
from dataclasses import dataclass, field
from typing import Any


class FlatZincError(ValueError):
    """The text is not FlatZinc, or uses a part of it that the reader or a bridge does not know."""


@dataclass(eq=False, slots=True)
class Variable:
    index: int
    kind: str  # bool, int or float
    lower: float = -math.inf
    upper: float = math.inf
    values: list[int] | None = None  # a domain with holes


Term = Variable | int | float  # true and false are 1 and 0


@dataclass
class Output:
    terms: list[Term]
    kind: str
    ranges: list[str] | None  # None for a single variable


@dataclass
class FlatModel:
    variables: list[Variable] = field(default_factory=list)
    constraints: list[tuple[str, list[Any]]] = field(default_factory=list)
    outputs: dict[str, Output] = field(default_factory=dict)
    goal: str = ""  # satisfy, minimize or maximize
    objective: Term = 0
    warm_start: list[tuple[Variable, float]] = field(default_factory=list)


_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"|%[^\n]*')
_ARGUMENT = re.compile(r"\[[^\[\]]*\]|\{[^{}]*\}|[^,\s][^,]*")
_DECLARATION = re.compile(r"(?:array\s*\[[^\]]*\]\s*of\s+)?(var\s+)?([^:]+):\s*([A-Za-z_]\w*)(.*)", re.S)
_OUTPUT_ARRAY = re.compile(r"output_array\(\s*\[([^\]]*)\]")
_WARM_START = re.compile(r"\bwarm_start\((\[[^\]]*\]|\w+),\s*(\[[^\]]*\]|\w+)\)")
_GOAL = re.compile(r"\b(?:satisfy|(minimize|maximize)\s+(\S+))$")
_OUTPUT_DEFINITION = re.compile(
    r"array\s*\[[^\]]*\]\s*of\s+(int|float)\s*:\s*(\w+)\s*=\s*"
    r"(?:array\dd\([^\[]*,\s*)?(?:(\w+)|\[([-+\d.e,|\s]*)\])\)?"
)


def parse(text: str) -> FlatModel:
    reader = _Reader()
    *items, rest = _STRING_OR_COMMENT.sub("", text).split(";")
    if rest.strip():
        raise FlatZincError(f"the file ends in the middle of an item: {rest.strip()[:60]}")
    for item in map(str.strip, items):
        try:
            reader.read(item)
        except (ValueError, IndexError, TypeError, OverflowError, RecursionError) as error:
            raise FlatZincError(f"cannot read `{item[:80]}`: {error}") from error
    if not reader.model.goal:
        raise FlatZincError("the solve item is missing")
    return reader.model


def name_outputs(model: FlatModel, output_model: str) -> None:
    """Give the output arrays the names that the MiniZinc model has for them, from the text of its .ozn.

    Later compilers than 2.6 write an array of several dimensions under a name of their own, and leave out
    one that is wholly fixed. Only the .ozn tells what became of them.
    """
    written = dict(model.outputs)
    for item in _STRING_OR_COMMENT.sub("", output_model).split(";"):
        if not (match := _OUTPUT_DEFINITION.fullmatch(item.strip())):
            continue
        kind, name, alias, literal = match.groups()
        if alias in written:
            model.outputs[name] = written[alias]
        elif literal is not None and name not in written:
            numbers = re.findall(r"[^,|\s]+", literal)
            terms: list[Term] = [int(text) if kind == "int" else float(text) for text in numbers]
            model.outputs[name] = Output(terms, kind, [f"1..{len(terms)}"])


class _Reader:
    def __init__(self) -> None:
        self.model = FlatModel()
        self.names: dict[str, Any] = {"true": 1, "false": 0}

    def read(self, item: str) -> None:
        if item.startswith("constraint "):
            name, _, rest = item[11:].partition("(")
            arguments = [self.value(text) for text in _ARGUMENT.findall(rest[: rest.index(")")])]
            self.model.constraints.append((name.strip(), arguments))
        elif re.match(r"solve\b", item):
            self.solve(item)
        elif not item.startswith("predicate "):
            self.declare(item)

    def value(self, text: str) -> Any:
        text = text.strip()
        if text in self.names:
            return self.names[text]
        if text[0] in "[{":
            if text[-1] not in "]}":
                raise ValueError("a bracket is not closed")
            parts = text[1:-1].split(",") if text[1:-1].strip() else []
            return [self.value(part) for part in parts]
        if ".." in text:
            first, last = text.split("..")
            return range(int(first), int(last) + 1)
        if text.lstrip("-").isdigit():
            return int(text)
        if text.lstrip("-")[:1].isdigit() and math.isfinite(number := float(text)):
            return number
        raise ValueError(f"`{text[:40]}` is neither declared nor a number")

    def declare(self, item: str) -> None:
        match = _DECLARATION.fullmatch(item)
        if not match:
            raise ValueError("it is no declaration, constraint or solve item")
        is_variable, domain, name, rest = match.groups()
        annotations, _, assigned = rest.partition("=")
        if not is_variable:
            self.names[name] = self.value(assigned)
            return
        variable = self.variable(domain.strip())
        if item.startswith("array"):
            self.names[name] = terms = self.value(assigned)
            if not isinstance(terms, list) or not all(isinstance(term, Term) for term in terms):
                raise ValueError("an array of variables needs a list of them")
            if output := _OUTPUT_ARRAY.search(annotations):
                self.model.outputs[name] = Output(terms, variable.kind, output[1].split(","))
            return
        self.model.variables.append(variable)
        self.names[name] = variable
        if assigned:
            equality = "float_eq" if variable.kind == "float" else "int_eq"
            self.model.constraints.append((equality, [variable, self.value(assigned)]))
        if "output_var" in annotations:
            self.model.outputs[name] = Output([variable], variable.kind, None)

    def variable(self, domain: str) -> Variable:
        index = len(self.model.variables)
        if domain == "bool":
            return Variable(index, "bool", 0, 1)
        if domain in ("int", "float"):
            return Variable(index, domain)
        if domain.startswith("set"):
            raise ValueError("set variables are not supported")
        if domain.startswith("{"):
            values = sorted(self.value(domain))
            if not all(isinstance(value, int) for value in values):
                raise ValueError("only integer domains may have holes")
            return Variable(index, "int", values[0], values[-1], values)
        lower, upper = (self.bound(end) for end in domain.split(".."))
        return Variable(index, "float" if isinstance(lower, float) else "int", lower, upper)

    def bound(self, text: str) -> float:
        if text.strip().lstrip("+-") == "infinity":
            return -math.inf if "-" in text else math.inf
        bound = self.value(text)
        if not isinstance(bound, int | float):
            raise ValueError("a bound must be a number")
        return bound

    def solve(self, item: str) -> None:
        match = _GOAL.search(item)
        if not match:
            raise ValueError("it has no goal")
        self.model.goal = match[1] or "satisfy"
        self.model.objective = self.value(match[2]) if match[2] else 0
        if not isinstance(self.model.objective, Term):
            raise ValueError("the objective must be one variable or number")
        for terms, values in _WARM_START.findall(item):
            pairs = zip(self.value(terms), self.value(values), strict=True)
            self.model.warm_start += [pair for pair in pairs if isinstance(pair[0], Variable)]
