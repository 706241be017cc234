"""Dask schedulers and workers on loopback, each a process that a test may starve or kill."""

import subprocess
import sys
import time
from queue import SimpleQueue
from threading import Thread

WITHOUT_SHELFGAME = "import sys; sys.modules['shelfgame'] = None"

# Dask imports large packages to tell their versions, which must not count as time to connect.
_WARM_UP = "import distributed.versions; distributed.versions.get_versions()\n"
_SERVE = """
import asyncio, distributed
async def serve():
    async with distributed.{} as server:
        print(server.address, flush=True)
        await server.finished()
asyncio.run(serve())
"""
_LOOPBACK = "host='127.0.0.1', dashboard=False, dashboard_address='127.0.0.1:0'"


class Cluster:
    """A scheduler that lacks shelfgame, and whatever workers and sweeps are started."""

    def __init__(self, allowed_failures=3):
        self._processes = []
        options = f"{_LOOPBACK}, port=0, {allowed_failures=}"
        self.scheduler = self._serve(_WARM_UP + WITHOUT_SHELFGAME, f"Scheduler({options})")
        self.address = self.scheduler.address

    def _start(self, code, *arguments, **options):
        command = [sys.executable, "-c", code, *map(str, arguments)]
        self._processes.append(subprocess.Popen(command, text=True, **options))
        return self._processes[-1]

    def _serve(self, prelude, server):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        process = self._start(prelude + _SERVE.format(server), **pipes)
        with process.stdout:
            process.address = process.stdout.readline().strip()
        assert process.address
        return process

    def worker(self, prelude="", threads=1):
        """Start a worker that first runs some code."""
        return self._serve(prelude, f"Worker({self.address!r}, {_LOOPBACK}, nthreads={threads})")

    def sweep(self, *arguments):
        """Start a sweep that reports delays soon."""
        code = (
            "from shelfgame._game.sweep import cluster; cluster._QUIET_SECONDS = 1\n"
            "cluster._CONNECT_SECONDS = 3\n"
            "from shelfgame._cli import main; main()"
        )
        flags = "--scheduler", self.address
        return Sweep(
            self._start(_WARM_UP + code, "sweep", *arguments, *flags, stderr=subprocess.PIPE)
        )

    def stop(self):
        for process in self._processes:
            process.kill()
            process.wait()


class Sweep:
    """A running command, and what it has said."""

    def __init__(self, process):
        self.process, self.said, self._lines = process, "", SimpleQueue()
        Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        with self.process.stderr:
            for line in self.process.stderr:
                self._lines.put(line)
        self._lines.put("")

    def says(self, text):
        """Wait for a line with this text, and return it."""
        deadline = time.monotonic() + 90
        while line := self._lines.get(timeout=max(deadline - time.monotonic(), 0)):
            self.said += line
            assert "Traceback" not in line
            if text in line:
                return line
        raise AssertionError(f"no {text!r} in {self.said}")

    def status(self):
        return self.process.wait(90)
