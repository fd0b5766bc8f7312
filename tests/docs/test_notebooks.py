import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"

# What each notebook's text claims, checked in its own kernel after its last cell.
CLAIMS = {
    "1-plan-a-case.ipynb": """
assert (result.status, round(result.cost, 4)) == ("optimal", 80.7107)
assert least_blocking.summary["traffic_cost"] > result.summary["traffic_cost"]
""",
    "2-scheduling-experiments.ipynb": """
assert [round(each.cost, 3) for each in plain.values()] == [11.525, 20, 31.675]
assert [round(each.cost, 3) for each in bounded.values()] == [31.675] * 3
assert [each.status for each in bounded.values()] == ["optimal", "optimal", "feasible"]
""",
    "3-flow-models.ipynb": """
assert list(mixing["trains_cancelled"].round(4)) == [0, 8, 8]
assert (arriving["relation"] > 1e-3).sum() > 2
assert list(arriving["route"].loc[[4, 5]].round(4)) == [0.4, 0.6]
""",
}


def test_the_notebooks_are_committed_without_outputs():
    assert {path.name for path in NOTEBOOKS.glob("*.ipynb")} == set(CLAIMS)
    for name in CLAIMS:
        notebook = nbformat.read(NOTEBOOKS / name, as_version=4)
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.parametrize("name", CLAIMS)
def test_a_notebook_runs_and_shows_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # the kernel then draws inline
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOKS / name, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[name]))
    kernel = AsyncKernelManager(kernel_name="python3", ip="127.0.0.1")
    # A user's own kernel named python3 may belong to another environment.
    kernel.kernel_spec.argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    client = NotebookClient(notebook, kernel, timeout=600, resources={"metadata": {"path": str(tmp_path)}})
    client.execute(cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
