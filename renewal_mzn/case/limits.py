"""How large the input may be. Ten national years (14,600 periods, 10,000 tasks) lie well inside.

Each limit keeps the reading and checking of a case within 8 GB.
"""

from renewal_mzn.sheets.limits import CELLS, FILE_BYTES, MONEY, NAME_LENGTH, QUANTITY, ROWS, UNPACKED_BYTES

PERIODS = 200_000
DAYS = 40_000
PERIODS_PER_DAY = 1_440
TASKS = 200_000
TASK_PERIODS = 2_000_000_000
WINDOW_PERIODS = 300_000_000
SHIFT_DAYS = 50_000_000
BUDGET_DAYS = 200_000_000
TASK_RESOURCES = 100_000_000
BOOKED_LINKS = 2_000_000
LINK_PERIODS = 100_000_000
RULE_PERIODS = 200_000_000
ROUTE_STEPS = 100_000_000
ROUTE_SEARCH = 100_000_000

PERIOD_NUMBER = 9_999_999  # eight digits are a date, such as 20270302

STATED = {
    "bytes of one file": FILE_BYTES,
    "bytes of a workbook, unpacked": UNPACKED_BYTES,
    "rows of one table": ROWS,
    "cells of one table": CELLS,
    "characters of a name": NAME_LENGTH,
    "periods": PERIODS,
    "days of the horizon": DAYS,
    "work or traffic periods in a day": PERIODS_PER_DAY,
    "tasks": TASKS,
    "tasks × periods": TASK_PERIODS,
    "periods of all tasks' windows": WINDOW_PERIODS,
    "days of all shift tasks' windows and durations": SHIFT_DAYS,
    "those days × budgets": BUDGET_DAYS,
    "tasks × resources": TASK_RESOURCES,
    "links that all blockings take, and all restrictions": BOOKED_LINKS,
    "rules, bans and restricted links × periods": RULE_PERIODS,
    "links × periods, and resources × periods": LINK_PERIODS,
    "links of all routes × traffic periods in a day": ROUTE_STEPS,
    "relations without routes × links": ROUTE_SEARCH,
    "an amount, a capacity or a duration": QUANTITY,
    "a cost or a sum of money": MONEY,
}
