"""Our FlatZinc reader, and what the bridges refuse."""

import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from renewal_mzn.solving.flatzinc import FlatZincError, parse
from renewal_mzn.solving.linear import linear_program
from renewal_mzn.solving.processes import python_command

SAMPLE = """% a comment; with a semicolon
predicate own(array [int] of var int: x);
array [1..2] of float: A = [2.0,-1.5e+00];
var 0..3: x:: output_var;
var 0.0..3.0: xf ::var_is_introduced :: is_defined_var;
var -1.0..4.5: y :: mzn_path("a;b(c");
var float: total;
array [1..2] of var float: both:: output_array([1..1,1..2]) = [y,7.0];
constraint int2float(x,xf):: defines_var(xf);
constraint float_lin_le(A,[xf,y],4.0);
constraint float_lin_eq([1.0,-3.0,-1.0],
    [total,xf,y],2.0);
solve :: warm_start([x],[2]) maximize total;
"""


def test_reads_a_linear_model():
    model = parse(SAMPLE)
    program = linear_program(model)
    x, y = program.columns([model.outputs["x"].terms[0], model.outputs["both"].terms[0]])
    assert model.outputs["both"].terms[1] == 7.0
    assert [(variable.index, value) for variable, value in model.warm_start] == [(0, 2)]
    assert program.integer.tolist() == [True, False, False]
    assert program.matrix.toarray()[0, [x, y]].tolist() == [2, -1.5]
    assert (program.row_lower[0], program.row_upper[0]) == (-np.inf, 4)
    assert (program.cost[[x, y]].tolist(), program.offset) == ([-3, -1], -2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("var 0..1: x;", "solve item is missing"),
        ("var 0..1: x; solve minimize x", "ends in the middle"),
        ("constraint int_le(x,1); solve satisfy;", "neither declared nor a number"),
        ("var set of 1..3: s; solve satisfy;", "set variables"),
        ("var {}: x; solve satisfy;", "cannot read"),
        ("var 0.0..1e999: x; solve satisfy;", "neither declared nor a number"),
        ("var {1,3}: x; solve satisfy;", "holes"),
        ("var 0..1: x; constraint int_times(x,x,x); solve satisfy;", "int_times"),
        ("var 0..1: x; constraint int_lin_le([1,2],[x],1); solve satisfy;", "wrong arguments"),
        ("var 0..1: x; constraint int2float(x); solve satisfy;", "wrong arguments"),
    ],
)
def test_refuses_by_name(text, message):
    with pytest.raises(FlatZincError, match=message):
        linear_program(parse(text))


PIECES = [
    *'[]{}(),;:=-."% \n',
    "..",
    "::",
    "var ",
    "x",
    "A",
    "1",
    "1e308",
    "9" * 400,
    "true",
    "infinity",
    "solve ",
]


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(st.integers(0, len(SAMPLE)), st.integers(0, 9), st.sampled_from(["", *PIECES])),
        min_size=1,
        max_size=3,
    )
)
def test_damaged_text_is_read_or_refused(edits):
    text = SAMPLE
    for position, length, piece in edits:
        text = text[:position] + piece + text[position + length :]
    try:
        program = linear_program(parse(text))
    except FlatZincError as error:
        assert str(error)
    else:
        assert program.matrix.shape == (len(program.row_upper), len(program.cost))
        assert np.isfinite(program.matrix.data).all()


@pytest.mark.parametrize(
    ("bridge", "text", "message"),
    [
        ("cpsat", "var 0.0..1.0: x; solve satisfy;", "use highs or cbc"),
        ("cpsat", "var 0..1: x; constraint int_pow(x,x,x); solve satisfy;", "`int_pow`"),
        ("cbc", "var 0..1: x; constraint int_pow(x,x,x); solve satisfy;", "`int_pow`"),
        ("highs", "rubbish;", "cannot read"),
    ],
)
def test_a_bridge_says_what_it_cannot_take(tmp_path, bridge, text, message):
    (tmp_path / "model.fzn").write_text(text)
    command = [*python_command("renewal_mzn.solving.bridges"), bridge, str(tmp_path / "model.fzn")]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert (finished.returncode, finished.stdout) == (1, "")
    assert message in finished.stderr and "Traceback" not in finished.stderr
