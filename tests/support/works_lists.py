"""Importing made-up lists of works, and reading the outcome as a planner would."""

from datetime import datetime, time, timedelta

import openpyxl

from renewal_mzn import import_works
from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.case.footprints import footprint

NETWORK = EXAMPLES / "works" / "network"  # six weeks from Monday 2027-04-05


def imported(folder, works, works_map, **options):
    """`works` is a path, or the text of a CSV file."""
    if isinstance(works, str):
        (folder / "list.csv").write_text(works, encoding="utf-8")
        works = folder / "list.csv"
    (folder / "map.toml").write_text(works_map, encoding="utf-8")
    return import_works(works, folder / "map.toml", **options)


def workbook(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Cover: planned works", "Section"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)
    return path


def one_row(folder, cells, more="", **options):
    """A list of one row, whose headings are the map's keys. A second, plain row keeps the import going."""
    plain = {"id": "plain", "link": "ALD-BIR", "dates": "2027-04-05", "amount": "all"}
    cells = (
        {"id": "X", "amount": "all"}
        | ({} if {"from", "section"} & set(cells) else {"link": "ALD-BIR"})
        | cells
    )
    keys = list(plain | cells)
    lines = [keys, *([row.get(key, "") for key in keys] for row in (cells, plain))]
    text = "\n".join(",".join(f'"{cell}"' for cell in line) for line in lines)
    columns = "\n".join(f'{key} = "{key}"' for key in keys)
    return imported(folder, text, f"{more}\n[columns]\n{columns}", **options)


def shifts(result, project, starts=None):
    """Each shift at the published dates, like `05-03 22:00 +7`: its beginning, and its hours."""
    case, starts = result.case, starts or result.published
    origin = datetime.combine(case.settings.start_date, time())
    return [
        f"{origin + timedelta(minutes=round(begin * 60)):%m-%d %H:%M} +{end - begin:.6g}"
        for task in case.project_by_name[project].tasks
        for begin, end in footprint(case, task, starts[task.key]).spans
    ]


def blockings(result, project):
    task = result.case.project_by_name[project].tasks[0]
    return [(each.link, each.amount, each.heading, each.track) for each in task.blockings]


def remarks(result):
    return [(row.row, row.outcome, row.reason) for row in result.rows.itertuples()]
