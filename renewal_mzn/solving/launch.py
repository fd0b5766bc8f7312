"""`python launch.py FOLDER... -m MODULE ARGUMENT...` runs one of our modules, with that search path."""

import importlib.util
import runpy
import sys
from pathlib import Path

if __name__ == "__main__":
    split = sys.argv.index("-m")
    sys.path[:], sys.argv[:] = sys.argv[1:split], sys.argv[split + 1 :]
    # This very copy of the package, even if the search path holds another.
    spec = importlib.util.spec_from_file_location("renewal_mzn", Path(__file__).parents[1] / "__init__.py")
    assert spec is not None
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    runpy.run_module(sys.argv[0], run_name="__main__")
