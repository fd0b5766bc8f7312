"""Seeded cases that give `plan` something to decide."""

from functools import cache
from itertools import count

from tests.support.brute_force import BruteForce
from tests.support.tiny_cases import booked_case


@cache
def busy_booked_case(number):
    """The enumeration of a booked case with traffic, and with several schedules."""
    brutes = (BruteForce(booked_case(seed, rules=seed % 3)) for seed in count(1000 * number))
    return next(brute for brute in brutes if brute.case.demand and len(brute.schedules()) >= 10)
