"""A fresh Python process that calls functions, and can be killed along with all that it started."""

import atexit
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from gftpl_mip.errors import GftplError, GftplWarning
from gftpl_mip.processes.garbage import collect_garbage_rarely

_SERVE = "import sys; sys.path[:] = sys.argv[2:]; from gftpl_mip.processes.worker import serve; serve(sys.argv[1])"
_MOST_SECONDS_TO_START = 120.0
_open: dict["Worker", int] = {}  # and the process that each belongs to
_outgoing: list[IO[bytes]] = []  # in a worker, the pipe to its parent
_writing = threading.Lock()

Hear: TypeAlias = Callable[[list[Any]], None]


class WorkerDiedError(Exception):
    pass


class Reply(NamedTuple):
    value: Any
    error: Exception | None
    warnings: list[str]


class _Note(NamedTuple):
    content: Any


class Worker:
    """Its output goes to a file, its temporary files to a folder that goes when it does.

    `on_arrival` is given each thing that a call passes to `tell`, the moment that it comes.
    """

    def __init__(self, on_arrival: Callable[[Any], None] = lambda _: None) -> None:
        self._on_arrival = on_arrival
        self._folder = tempfile.mkdtemp(prefix="gftpl-")
        self._output = Path(self._folder, "output")
        with self._output.open("wb") as output:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _SERVE, self._folder, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                env=os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), self._folder),
                start_new_session=True,
            )
        self._replies: queue.SimpleQueue[Reply | _Note | None] = queue.SimpleQueue()
        self._unanswered, self._warmed, _open[self] = 0, False, os.getpid()
        threading.Thread(target=_relay, args=(self._process.stdout, self._replies), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self in _open and self._process.poll() is None

    def warm_up(self, function: Callable[[], Any]) -> None:
        """Start a call that loads whatever later calls need, unless one was started before."""
        if not self._warmed:
            self._warmed = True
            self.send(function)

    def send(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a call whose reply is not wanted."""
        assert self._process.stdin is not None
        self._unanswered += 1
        request = pickle.dumps((function, arguments))
        with suppress(OSError):  # a broken pipe: the wait for a reply then says how the process ended
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def call(
        self, function: Callable[..., Any], *arguments: Any, timeout: float | None = None, hear: Hear | None = None
    ) -> Reply:
        """Call and wait. A time-out, a crash or Ctrl-C closes the worker.

        The time counts from when the process has started and finished its warm-up, however slow the machine.
        `hear` is given what the function has passed to `tell`, in any pause before it returns.
        """
        try:
            self.warm_up(os.getpid)
            loaded_by = time.monotonic() + _MOST_SECONDS_TO_START
            while self._unanswered:
                self._receive(None if timeout is None else loaded_by)
            self.send(function, *arguments)
            return self._receive(None if timeout is None else time.monotonic() + timeout, hear)
        except BaseException:
            self.close()
            raise

    def _receive(self, deadline: float | None, hear: Hear | None = None) -> Reply:
        notes: list[Any] = []
        while deadline is None or time.monotonic() < deadline or not self._replies.empty():
            try:
                reply = self._replies.get(timeout=0.1)  # short waits, so that Ctrl-C is noticed on every platform
            except queue.Empty:
                if notes and hear:
                    hear(notes)
                notes = []
                continue
            if reply is None:
                raise WorkerDiedError(self._last_words())
            if isinstance(reply, Reply):
                self._unanswered -= 1
                return reply
            self._on_arrival(reply.content)
            notes.append(reply.content)
        raise TimeoutError

    def _last_words(self) -> str:
        code = self._process.wait()
        ending = f"signal {-code}: {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        lines = self._output.read_text(errors="replace").strip().splitlines() if self._output.exists() else []
        return f"{ending}; {lines[-1][:200]}" if lines else ending

    def close(self) -> None:
        if _open.pop(self, None) != os.getpid():
            return
        with suppress(ProcessLookupError, PermissionError):
            _kill_group(self._process.pid)
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin is not None
            self._process.stdin.close()
        shutil.rmtree(self._folder, ignore_errors=True)


@atexit.register
def close_all_workers() -> None:
    for worker in list(_open):
        worker.close()


def _kill_group(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)
    else:
        os.killpg(leader, signal.SIGKILL)


def _relay(stream: IO[bytes], into: "queue.SimpleQueue[Any]", at_end: Callable[[], None] | None = None) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            into.put(pickle.load(stream))
    if at_end:
        at_end()
    into.put(None)


def serve(folder: str) -> None:
    """The worker's side. It ends as soon as its parent does, even in the middle of a call."""

    def vanish() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        _kill_group(os.getpid())

    collect_garbage_rarely()
    incoming = os.fdopen(os.dup(0), "rb")
    _outgoing.append(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
    threading.Thread(target=_relay, args=(incoming, requests, vanish), daemon=True).start()
    while (request := requests.get()) is not None:
        _write(_answer(request))


def tell(content: Any) -> None:
    """From a function that a worker is running: let the caller hear of this before the function returns."""
    _write(_Note(content))


def _write(message: Reply | _Note) -> None:
    with _writing:
        pickle.dump(message, _outgoing[0])
        _outgoing[0].flush()


def _answer(request: bytes) -> Reply:
    value: Any = None
    error: Exception | None = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GftplWarning)
        try:
            function, arguments = pickle.loads(request)
            value = function(*arguments)
        except (GftplError, ImportError) as raised:
            error = raised
        except Exception as raised:  # its class may be one that the parent must not import
            error = RuntimeError(f"{type(raised).__name__}: {raised}")
    return Reply(value, error, [str(one.message) for one in caught if one.category is GftplWarning])
