"""The kernels' cache, and the workers that fill it."""

import ast
import importlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from bayesdisp import solver
from bayesdisp.solver.cache import digest, store

SOLVER = Path(solver.__file__).parent
KERNELS = """
from numba import types
from bayesdisp.solver.jit import kernel

@kernel(types.int64(types.int64))
def inner(x):
    return x + {step}

@kernel(types.int64(types.int64))
def outer(x):
    return 2 * inner(x)

print(outer(1), sum(each.load().stats.cache_misses.total() for each in (inner, outer)))
"""
SEARCH = """
import signal
from bayesdisp.solver.cache import loading
from bayesdisp.solver.roots import find_roots

signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts by ignoring it
start = loading.subprocess.Popen
def announced(*arguments, **options):
    worker = start(*arguments, **options)
    print(worker.pid, flush=True)
    return worker
loading.subprocess.Popen = announced
loading.core_count = lambda cores: 2
find_roots.load()
"""


def start(script, cache, text=None):
    if text is not None:
        script.parent.mkdir(exist_ok=True)
        script.write_text(text)
    settings = {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(SOLVER.parents[1])}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, script], env=os.environ | settings, **pipes)


def finish(process):
    """The script's answer, and how many kernels it compiled."""
    out, errors = process.communicate()
    assert not errors
    return tuple(map(int, out.split()))


def test_copies_of_one_source_compile_each_kernel_once_and_an_edit_compiles_it_again(tmp_path):
    cache = tmp_path / "cache"
    together = [start(tmp_path / name / "kernels.py", cache, KERNELS.format(step=1)) for name in "ab"]
    answers, compiled = zip(*map(finish, together), strict=True)
    assert (answers, sum(compiled)) == ((4, 4), 2)
    next(cache.rglob("*outer*.nbc")).write_bytes(b"damaged")
    assert finish(start(tmp_path / "a" / "kernels.py", cache)) == (4, 1)
    assert finish(start(tmp_path / "a" / "kernels.py", cache, KERNELS.format(step=2))) == (6, 2)


def test_kernels_work_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert finish(start(tmp_path / "kernels.py", tmp_path / "file", KERNELS.format(step=1))) == (4, 2)


def test_a_workers_kernel_finds_its_callees_in_another_process(tmp_path):
    name = "bayesdisp.solver.modes.counting:_count_modes"
    script = "import sys; from bayesdisp.solver.cache.worker import compile_unclaimed as work; "
    assert finish(start(tmp_path / "work.py", tmp_path, script + f"work([{name!r}])")) == ()
    (made,) = tmp_path.rglob("*.nbc")
    from bayesdisp.solver.sweeps.secular import ascend

    ascend.load()
    if ascend.entry().exists():  # which saves compiling it again
        (made.parent / ascend.entry().path.name).write_bytes(ascend.entry().path.read_bytes())
    script = """
import numpy as np
from bayesdisp.solver.modes.counting import Plane, _count_modes
earth = np.array([[10, 0], [6, 8], [3, 4.5], [2.5, 3.3]])
cut_off = np.pi / (10 * np.sqrt(1 / 3**2 - 1 / 4.5**2))
print(int(Plane(earth, 1).count(np.array([3.5 * cut_off]), np.ones(1))[0]))
print(_count_modes.load().stats.cache_misses.total())
"""
    assert finish(start(tmp_path / "use.py", tmp_path, script)) == (4, 0)


def is_running(process):
    status = Path(f"/proc/{process}/stat")
    try:
        return status.read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_an_interrupted_parent(tmp_path, ending):
    parent = start(tmp_path / "search.py", tmp_path, SEARCH)
    worker = int(parent.stdout.readline())
    assert is_running(worker)
    time.sleep(0.2)
    parent.send_signal(getattr(signal, ending))
    parent.communicate()
    deadline = time.monotonic() + (60 if ending == "SIGKILL" else 0)
    while is_running(worker) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not is_running(worker)
    assert not list(tmp_path.rglob("*find_roots*.nbc"))  # it was ended, and did not just finish


def test_the_files_used_longest_ago_go_when_the_folder_is_full(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 250)
    for name, used in {"old": 1, "new": 3, "middle": 2}.items():
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, (used, used))
    store._prune(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"new", "middle"}


def imports_of(file):
    """Each name that a file imports from the package, with the module that it is or that holds it."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("bayesdisp") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("bayesdisp")):
            for alias in node.names:
                try:
                    yield alias.name, importlib.import_module(f"{node.module}.{alias.name}")
                except ModuleNotFoundError:
                    yield alias.name, importlib.import_module(node.module)


def test_the_digest_covers_all_that_a_kernel_can_contain():
    files = [file for file in SOLVER.rglob("*.py") if file.parent.name != "cache"]
    assert len(files) > 50
    for file in files:
        covered = digest.source_files(file)
        for name, module in imports_of(file):
            is_outside = module.__name__.startswith(("bayesdisp.core.", "bayesdisp.solver.cache."))
            holds_no_code = is_outside and (name == "Array" or file.parent.name == "jit")
            assert Path(module.__file__) in covered or holds_no_code, (file, name)
