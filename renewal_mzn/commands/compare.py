"""`compare`: what moved between two results, and what it cost."""

from pathlib import Path

from renewal_mzn.commands.result import Result, load_result
from renewal_mzn.errors import bad_input
from renewal_mzn.reporting.comparison_files import PAGE, comparison_text, write_comparison
from renewal_mzn.results.comparison import Comparison, comparison_of

ResultSource = Result | str | Path


def compare(
    first: ResultSource, second: ResultSource, out: str | Path | None = None, *, quiet: bool = True
) -> Comparison:
    """Put two results of `plan`, `schedule` or `evaluate`, or their folders, side by side.

    With `out`, compare.html and the comparison's tables are also written there.
    """
    (one, one_name), (other, other_name) = _opened(first), _opened(second)
    comparison = comparison_of(one, other, (one_name, other_name))
    if out is not None:
        if Path(out, "settings.csv").exists():
            problem = f"the comparison would be written among a case's own files in {out}"
            raise bad_input(problem, "give --out a folder of its own")
        write_comparison(comparison, Path(out))
    if not quiet:
        print(comparison_text(comparison))
        if out is not None:
            print(f"Open {Path(out, PAGE)}.")
    return comparison


def _opened(source: ResultSource) -> tuple[Result, str]:
    if isinstance(source, Result):
        result, name = source, f"{source.summary['command']} of {source.summary['case']}"
    elif isinstance(source, str | Path):
        result, name = load_result(source), str(source)
    else:
        raise bad_input(f"a {type(source).__name__} is no result", "give a result, or the folder of one")
    if "schedule" not in result.tables:
        fix = "give results of plan, schedule or evaluate that have one"
        raise bad_input(f"{name} has no schedule to compare", fix)
    return result, name
