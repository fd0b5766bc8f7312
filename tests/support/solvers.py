"""Tiny models, and solvers that are only scripts."""

import json
from itertools import product

import numpy as np

from renewal_mzn.solving import driver
from renewal_mzn.solving.solvers import find_solver


def solve(folder, text, name, clock=None):
    (folder / "model.mzn").write_text(text)
    return driver.solve(folder / "model.mzn", [], find_solver(name), clock)


def narrow_gap_model():
    """A model, its costs and its optimum. All covers lie within 0.01%, which many solvers accept."""
    weights = np.random.default_rng(1).integers(20, 90, 12)
    costs = weights + np.random.default_rng(2).integers(0, 9, 12)
    least = min(costs @ x for x in product((0, 1), repeat=12) if weights @ x >= 301) + 10**7
    text = f"""array[1..12] of var 0..1: x; var 1..2: big;
        constraint sum(i in 1..12)({weights.tolist()}[i] * x[i]) >= 301;
        solve minimize sum(i in 1..12)({costs.tolist()}[i] * x[i]) + 10000000 * big;"""
    return text, costs, least


def script_solver(folder, identifier, script, **configuration):
    """A MiniZinc solver that runs a shell script. Returns the environment in which MiniZinc lists it."""
    program = folder / f"{identifier}.sh"
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    head = {"id": identifier, "name": identifier, "version": "1", "executable": str(program)}
    (folder / f"{identifier}.msc").write_text(json.dumps(head | configuration))
    return {"MZN_SOLVER_PATH": str(folder)}
