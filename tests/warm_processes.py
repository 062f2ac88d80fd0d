"""Workers that are forked from a process with the libraries loaded, which saves each a start of half a second.

They are processes of their own like any other, and no solver's package is loaded beforehand. CI starts every worker
afresh, and so does each command that a test runs as a process.
"""

import multiprocessing
import os
import subprocess
import sys
from multiprocessing import forkserver
from types import SimpleNamespace

from gftpl_mip.processes import worker

_LOADED = ["tests.warm_processes", "gftpl_mip._api", "scipy.optimize", "pandas"]


def _serve(folder, path, environment, directory, requests, replies, output):
    os.setsid()
    os.chdir(directory)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:] = path
    for number, source in enumerate([requests.fileno(), replies.fileno(), os.open(output, os.O_WRONLY)]):
        os.dup2(source, number)
    requests.close()
    replies.close()
    worker.serve(folder)


class Forked:
    """As much of `subprocess.Popen` as a worker uses."""

    def __init__(self, command, *, stderr, env, **_):
        context = multiprocessing.get_context("forkserver")
        (requests, sent), (received, replies) = context.Pipe(duplex=False), context.Pipe(duplex=False)
        arguments = command[3], command[4:], dict(env), os.getcwd(), requests, replies, stderr.name
        self._process = context.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        self.pid = self._process.pid
        self.stdin, self.stdout = os.fdopen(os.dup(sent.fileno()), "wb"), os.fdopen(os.dup(received.fileno()), "rb")
        for end in (requests, sent, received, replies):
            end.close()

    def poll(self):
        return self._process.exitcode

    def wait(self):
        self._process.kill()  # in case it had no group of its own yet
        self._process.join()
        return self._process.exitcode


def start_workers_warm():
    multiprocessing.set_forkserver_preload(_LOADED)
    forkserver.ensure_running()  # before any test changes folder
    worker.subprocess = SimpleNamespace(Popen=Forked, PIPE=subprocess.PIPE)
