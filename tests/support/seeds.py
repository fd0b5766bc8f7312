"""How many seeded cases a test tries. SEEDS=20 in the environment asks for twenty times as many."""

import os


def seeds(count):
    return range(count * int(os.environ.get("SEEDS", "1")))
