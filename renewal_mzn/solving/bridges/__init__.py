"""FlatZinc programs that make HiGHS, CBC and CP-SAT from Python wheels into MiniZinc solvers."""
