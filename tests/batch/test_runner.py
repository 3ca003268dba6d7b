import collections
import functools
import ipaddress
import os
import shutil
import subprocess
import sys
import time
import weakref
from collections import UserDict
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client

import bayesdisp as bd
from bayesdisp.batch.cluster import local_cluster
from bayesdisp.core.messages import BayesdispWarning

FIXTURES = Path(__file__).parents[1] / "io" / "fixtures"

here = functools.partial(bd.batch.run, workers=0)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as connected:
        yield connected


def test_results_come_back_from_their_files_as_they_were(tmp_path):
    curve = bd.Curve([5, 10], [3.0, 3.2], 0.1)
    table = xr.Dataset({"vs": ("depth", [1.0, 2.0])}, {"depth": [0, 5]})
    plain = {"a": (1, 2.5, None, "é"), 3: [True, float("inf")], (1, 2): np.float32(0.1)}
    value = [plain, np.arange(6).reshape(2, 3), curve, table, table.vs, np.ma.masked_less([1, 2], 2)]
    here(lambda _: value, [0], tmp_path)
    results = here(lambda _: None, [0], tmp_path)
    assert results.resumed == 1
    assert results[0][0] == plain
    np.testing.assert_array_equal(results[0][1], value[1])
    np.testing.assert_array_equal(results[0][2].sigma, curve.sigma)
    assert results[0][3].identical(table) and results[0][4].identical(table.vs)
    assert results[0][5].tolist() == [None, 2]


def test_an_interrupted_run_does_only_what_is_missing(tmp_path):
    calls = []

    def square(item):
        calls.append(item)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return item**2

    with pytest.raises(KeyboardInterrupt):
        here(square, range(6), tmp_path)
    next(tmp_path.glob("1-*.npz")).write_bytes(b"PK\x03\x04 cut short")
    assert here(square, range(6), tmp_path) == {item: item**2 for item in range(6)}
    assert calls[4:] == [1, 3, 4, 5]


def test_a_failure_is_recorded_and_tried_again(tmp_path):
    divisors = {"a/b": 0, "a_b": 2}

    def divide(name):
        return 1 / divisors[name]

    items = {name: name for name in divisors}
    with pytest.warns(BayesdispWarning, match="1 of 2 items failed.*'a/b'.*ZeroDivisionError"):
        results = here(divide, items, tmp_path)
    assert results == {"a_b": 0.5}
    assert next(tmp_path.glob("*.failed.txt")).read_text() == results.failures["a/b"]
    divisors["a/b"] = 4
    assert here(divide, items, tmp_path) == {"a/b": 0.25, "a_b": 0.5}
    assert not list(tmp_path.glob("*.failed.txt"))


def test_a_result_that_needs_pickle_is_a_failure():
    with pytest.warns(BayesdispWarning, match="cannot be saved"):
        assert not here(lambda _: np.array([object()]), [0])


def test_results_of_other_input_are_never_taken_for_these(tmp_path):
    here(functools.partial(np.round, decimals=1), [np.ones(3)], tmp_path)
    for decimals, item in ((2, np.ones(3)), (1, np.zeros(3))):
        with pytest.raises(ValueError, match="other input or other settings"):
            here(functools.partial(np.round, decimals=decimals), [item], tmp_path)


def test_the_work_of_a_killed_worker_is_done_by_another(client, tmp_path):
    mark = tmp_path / "killed"

    def work(item):
        if item == 7 and not mark.exists():
            mark.touch()
            psutil.Process().kill()
        time.sleep(0.02)
        return np.random.default_rng(item).random(), os.getpid()

    results = bd.batch.run(work, range(20), tmp_path / "results", client=client.scheduler.address)
    assert mark.exists() and not results.failures
    assert [value for value, _ in results.values()] == [np.random.default_rng(i).random() for i in range(20)]
    assert os.getpid() not in {pid for _, pid in results.values()}


def test_the_workers_share_the_items(client):
    client.wait_for_workers(2)
    done = bd.batch.run(lambda _: time.sleep(0.05) or os.getpid(), range(60), client=client)
    assert sorted(collections.Counter(done.values()).values())[0] < 50


def test_items_reach_the_function_untouched_and_warnings_come_back(client):
    def describe(item):
        import warnings

        warnings.warn("look again", stacklevel=1)
        return type(item).__name__

    with pytest.warns(BayesdispWarning, match="2 of 2 items warned: look again"):
        assert bd.batch.run(describe, [(len, "ab"), [1]], client=client) == {0: "tuple", 1: "list"}
    assert client.status == "running"


def test_the_local_cluster_listens_on_loopback_only(client):
    client.wait_for_workers(2)
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    hosts = [c.laddr.ip for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN]
    assert len(hosts) >= 3 and all(ipaddress.ip_address(host).is_loopback for host in hosts)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import bayesdisp as bd\n"
        "def double(item): return 2 * item\n"
        "print(list(bd.batch.run(double, [1, 2], workers=1).values()), __file__)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300, check=True)
    assert (done.stdout, done.stderr) == (f"[2, 4] {script}\n", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"items": "a.sac"}, "items must be"),
        ({"workers": -1}, "workers must be"),
        ({"client": 4}, "client must be"),
        ({"client": 4, "workers": 2}, "one of the two"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        bd.batch.run(abs, **{"items": [1]} | arguments)


def test_input_that_differs_only_in_private_arrays_is_other_input(tmp_path):
    options = {"workers": 0, "progressbar": False}
    for resumed in (0, 1):
        assert bd.batch.run(repr, [bd.Earth([10], [3.0, 4.0])], tmp_path, **options).resumed == resumed
    with pytest.raises(ValueError, match="other input"):
        bd.batch.run(repr, [bd.Earth([10], [3.1, 4.0])], tmp_path, **options)


def test_a_folder_of_the_first_release_resumes(tmp_path):
    shutil.copytree(FIXTURES / "batch_folder-1", tmp_path / "folder")
    spectrum = bd.CrossSpectrum([0.1, 0.2, 0.3], [0.5, 0.1, -0.2], distance=10, band=(4, 9))
    results = bd.batch.run(len, [spectrum], tmp_path / "folder", workers=0, progressbar=False)
    assert (results, results.resumed) == ({0: 3}, 1)


def test_saved_results_keep_their_keys_and_failures():
    results = bd.load(FIXTURES / "batch_results-1.nc")
    assert list(results) == [(0, 1)] and results[0, 1][0] == 0.5 and results[0, 1][1].value == [3.0]
    assert "ZeroDivisionError" in results.failures["zero"]


def test_a_mapping_that_makes_its_items_has_one_alive_at_a_time(tmp_path):
    class Item:
        def __dask_tokenize__(self):
            return "item"

    alive = weakref.WeakSet()

    class OnDemand(UserDict):
        def __getitem__(self, key):
            alive.add(item := Item())
            return item

    counts = bd.batch.run(lambda item: len(alive), OnDemand(dict.fromkeys(range(20))), tmp_path, workers=0)
    assert set(counts.values()) == {1} and len(counts) == 20
