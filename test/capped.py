"""Running a function where a hang, a crash or a hunger for memory fails only its own test."""

import ast
import os
import resource
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

MEMORY = 2 << 30  # bytes of address space, beyond what the imports take


def capped(function, *arguments, seconds=60):
    """What a module's function returns, in a new process and an empty folder. Values must be literals."""
    command = [sys.executable, __file__, function.__module__, function.__name__, repr(arguments)]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(_search_path(function)), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        child = subprocess.run(
            command, cwd=folder, env=env, capture_output=True, text=True, timeout=seconds, check=False
        )
    assert child.returncode == 0, child.stdout + child.stderr
    return ast.literal_eval(child.stdout.splitlines()[-1])


def _search_path(function):
    folders = [Path(__file__).parent, Path(sys.modules[function.__module__].__file__).parent]
    return [*map(str, folders), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]


if __name__ == "__main__":
    target = getattr(import_module(sys.argv[1]), sys.argv[2])
    cap = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + MEMORY
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    print(repr(target(*ast.literal_eval(sys.argv[3]))))
