"""`generate`: a synthetic case from a seed."""

from pathlib import Path

from renewal_mzn.case.model import Case
from renewal_mzn.case.writing.write import write_case
from renewal_mzn.sources.generator import made_up_case, shape_of


def generate(
    out: str | Path | None = None,
    *,
    size: str = "small",
    projects: int | None = None,
    periods: int | None = None,
    nodes: int | None = None,
    relations: int | None = None,
    tasks_per_project: int | None = None,
    seed: int = 0,
) -> Case:
    """Make up a case, and write it to `out` if that is given. The other numbers override those of `size`.

    All its trains run when there are no works, and some schedule does all its projects.
    """
    shape = shape_of(
        size,
        projects=projects,
        periods=periods,
        nodes=nodes,
        relations=relations,
        tasks_per_project=tasks_per_project,
    )
    case = made_up_case(shape, seed, Path(out).stem if out else size)
    if out is not None:
        write_case(case, out)
    return case
