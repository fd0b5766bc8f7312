"""MiniZinc and the solvers behind it. Knows nothing of railways."""
