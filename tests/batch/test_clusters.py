"""Clusters that are not like our own: workers with threads, and a scheduler that lacks the package."""

import os
import subprocess
import sys
import threading
import time
import warnings

import dask
import pytest
from distributed import Client, LocalCluster, Worker

import bayesdisp as bd
from bayesdisp.batch.listening import listening

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}


def test_threads_hear_only_their_own_warnings():
    together, heard = threading.Barrier(3), {}

    def work(number):
        with listening() as heard[number]:
            together.wait()
            time.sleep(0.02 * number)  # so that they end in another order than a stack's
            warnings.warn(f"item {number}", stacklevel=1)

    before = (warnings.showwarning, [*warnings.filters])
    threads = [threading.Thread(target=work, args=[number]) for number in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert heard == {number: [f"item {number}"] for number in range(3)}
    assert (warnings.showwarning, warnings.filters) == before


def test_only_the_item_that_ends_its_worker_fails():
    def work(item):
        time.sleep(0.5 if item == "healthy" else 0.1)
        return item if item == "healthy" else os._exit(1)

    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(**options, **LOOPBACK) as cluster,
        pytest.warns(UserWarning, match="1 of 2 items failed"),
    ):
        results = bd.batch.run(work, ["healthy", "fatal"], client=cluster)
    assert (results, list(results.failures)) == ({0: "healthy"}, [1])


def test_the_scheduler_does_not_need_the_package_and_a_worker_is_told_that_it_does():
    program = (
        "import asyncio, sys\n"
        "sys.modules['bayesdisp'] = None\n"
        "from distributed import Scheduler, Worker\n"
        "async def serve():\n"
        "    place = {'host': '127.0.0.1', 'dashboard_address': '127.0.0.1:0', 'dashboard': False}\n"
        "    async with Scheduler(port=0, **place) as scheduler:\n"
        "        async with Worker(scheduler.address, name='bare', nthreads=1, **place):\n"
        "            print(scheduler.address, flush=True)\n"
        "            await scheduler.finished()\n"
        "asyncio.run(serve())\n"
    )

    async def join(address):
        return await Worker(address, host="127.0.0.1", dashboard_address="127.0.0.1:0", nthreads=1)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as server:
        try:
            address = server.stdout.readline().strip()
            with Client(address, set_as_default=False) as client:
                with pytest.raises(ValueError, match="on every worker"):
                    bd.batch.run(abs, [-1], client=client)
                client.retire_workers(list(client.nthreads()))
                worker = client.sync(join, address)
                assert bd.batch.run(len, [bd.Curve([5], [3.0])], client=client) == {0: 1}
                client.sync(worker.close)
        finally:
            server.kill()
