"""Python processes that are forked from one with the libraries loaded, which saves each a start of up to a second.

They are processes of their own like any other, and numba is not loaded beforehand. CI starts every process afresh.
So must a test of what a process loads, or of how it ends.
"""

import atexit
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from importlib.util import find_spec
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from subprocess import DEVNULL, PIPE
from types import SimpleNamespace

from gftpl_mip.processes import worker

_OURS = ["_api", "cli.main", "cli.replay", "cli.live", "bench.contest"]
_LOADED = [__name__, *(f"gftpl_mip.{name}" for name in _OURS), "scipy.optimize", "pandas"]
if not find_spec("highspy"):  # it may clash with OR-Tools, and PuLP would load it
    _LOADED += ["ortools.math_opt.python.mathopt", "pulp"]
_forking = False


def start_processes_warm():
    multiprocessing.set_forkserver_preload(_LOADED)
    forkserver.ensure_running()  # before any test changes folder
    _fork_workers()


def _fork_workers():
    global _forking
    worker.subprocess, _forking = SimpleNamespace(Popen=Forked, PIPE=PIPE), True


def _share_the_server():
    """A benchmark's worker starts a solver's worker, which can come from the same server."""
    multiprocessing.current_process().daemon = False  # or it may start no process
    forkserver._forkserver.ensure_running = lambda: None  # it would start a server of its own
    _fork_workers()


def launch(command, **options):
    """`subprocess.Popen` for a command that begins with `python -c` or `python -m`."""
    return (Forked if _forking else subprocess.Popen)(command, **options)


def finish(command, **options):
    """Run such a command, and return its exit status, its output and its errors."""
    process = launch(command, stdout=PIPE, stderr=PIPE, **options)
    output, errors = process.communicate()
    return process.returncode, output.decode(), errors.decode()


class Forked:
    """As much of `subprocess.Popen` as the workers and the tests use."""

    def __init__(self, command, *, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL, cwd=".", env=None, **options):
        with ExitStack() as closing:
            pairs = _ends(stdin, "rb"), _ends(stdout, "wb"), _ends(stderr, "wb")
            streams = [closing.enter_context(Connection(theirs)) for theirs, _ in pairs]
            self.stdin, self.stdout, self.stderr = (ours for _, ours in pairs)
            arguments = list(map(str, command[1:])), streams, os.path.abspath(cwd), dict(env or os.environ)
            context = multiprocessing.get_context("forkserver")
            self._process = context.Process(target=_run, args=arguments, kwargs=options, daemon=True)
            self._process.start()
        self.pid, self.kill = self._process.pid, self._process.kill
        self._leads_a_group = options.get("start_new_session")

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def send_signal(self, number):
        os.kill(self.pid, number)

    def wait(self):
        if self._leads_a_group:  # a worker is killed by its group, which it may not have founded yet
            self.kill()
        self._process.join()
        return self.returncode

    def communicate(self, timeout=None):
        with ThreadPoolExecutor() as pool:
            texts = [stream and pool.submit(_drained, stream) for stream in (self.stdout, self.stderr)]
            self._process.join(timeout)
            if self.returncode is None:
                self.kill()
                raise TimeoutError
        return [text and text.result() for text in texts]


def _drained(stream):
    with stream:
        return stream.read()


def _ends(stream, mode):
    """The descriptor that the child opens in this mode, and our end if it is a pipe."""
    if stream == PIPE:
        reading, writing = os.pipe()
        return (reading, os.fdopen(writing, "wb")) if mode == "rb" else (writing, os.fdopen(reading, "rb"))
    if stream == DEVNULL:
        return os.open(os.devnull, os.O_RDWR), None
    return os.dup(stream if isinstance(stream, int) else stream.fileno()), None


def _run(arguments, streams, folder, environment, start_new_session=False, preexec_fn=None):
    if start_new_session:  # only a worker asks for one
        os.setsid()
        _share_the_server()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, stream in enumerate(streams):
        with stream:
            os.dup2(stream.fileno(), number)
    # The inherited streams remember whether their old files could seek.
    sys.stdout = sys.__stdout__ = os.fdopen(1, "w", closefd=False)
    sys.stderr = sys.__stderr__ = os.fdopen(2, "w", buffering=1, errors="backslashreplace", closefd=False)
    tempfile.tempdir = None
    if preexec_fn:
        preexec_fn()
    if signal.getsignal(signal.SIGINT) == signal.SIG_DFL:  # as Python does when it starts
        signal.signal(signal.SIGINT, signal.default_int_handler)
    flag, program, *sys.argv[1:] = arguments
    try:
        if flag == "-m":
            runpy.run_module(program, run_name="__main__", alter_sys=True)
        else:
            exec(program, {"__name__": "__main__"})
    finally:
        atexit._run_exitfuncs()  # multiprocessing would leave without them
