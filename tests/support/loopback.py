"""A real Dask scheduler and real workers, each in a process of its own, on 127.0.0.1 only."""

import asyncio
import multiprocessing
import os
import sys
import tempfile

import distributed

import renewal_mzn
from renewal_mzn.solving.workers.depot import DEPOT

# Importing takes far longer than serving, so the servers are forked from a process that has done it.
_PROCESSES = multiprocessing.get_context("spawn" if os.name == "nt" else "forkserver")
_PROCESSES.set_forkserver_preload([__name__, "renewal_mzn.commands.sweep", "pytest"])


def without_package():
    for name in [name for name in sys.modules if name.startswith("renewal_mzn")]:
        sys.modules[name] = None


def old_version():
    renewal_mzn.__version__ = "0.0.1"


def _serve(kind, options, prelude, folder, pipe):
    async def serve():
        loopback = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
        async with kind(**options, **loopback) as server:
            pipe.send(server.address)
            await server.finished()

    os.chdir(folder)
    os.environ["TMPDIR"] = tempfile.tempdir = str(folder)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    if prelude:
        prelude()
    asyncio.run(serve())


def _parcels_received():
    return DEPOT.received


class Loopback:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}
        self.address = self._start(distributed.Scheduler, without_package, protocol="tcp")
        self.client = distributed.Client(self.address, set_as_default=False)

    def _start(self, kind, prelude, **options):
        ours, theirs = _PROCESSES.Pipe()
        process = _PROCESSES.Process(target=_serve, args=(kind, options, prelude, self.folder, theirs))
        process.start()
        theirs.close()
        address = ours.recv()
        self.processes[address] = process
        assert address.startswith("tcp://127.0.0.1:")
        return address

    @property
    def workers(self):
        return list(self.client.nthreads())

    def add_worker(self, threads=1, prelude=None):
        return self._start(
            distributed.Worker, prelude, scheduler_ip=self.address, nthreads=threads, memory_limit=0
        )

    def staffed(self, count):
        while len(self.workers) < count:
            self.add_worker()
        return self.address

    def kill(self, address):
        process = self.processes.pop(address)
        process.kill()
        process.join()

    def parcels_received(self):
        return self.client.run(_parcels_received)

    def tasks(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))

    def close(self):
        self.client.close(timeout=2)
        for address in list(self.processes):
            self.kill(address)
