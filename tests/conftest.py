import gc
import importlib.util
import json
import os
import sys
import time
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import pytest
from hypothesis import settings

from gftpl_mip.cli.main import run
from gftpl_mip.oracles import auto
from gftpl_mip.oracles.search import restarts
from gftpl_mip.processes.garbage import collect_garbage_rarely
from gftpl_mip.report import figures
from tests.light_compiling import compile_lightly
from tests.warm_processes import start_processes_warm

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
GFTPL = [sys.executable, "-m", "gftpl_mip"]
IN_CI = bool(os.environ.get("GFTPL_TEST_ALL"))
_PACKAGES = {"highs": "highspy", "gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress"}


def pytest_configure(config):
    """The parallel workers inherit this environment, as does every process that a test starts."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin, at the start of each process
    if not IN_CI:
        # Full optimisation takes longer here than it saves, and at level 0 numba cannot keep its code on disk.
        # The code has a folder of its own, so that nothing else loads it.
        os.environ.update(NUMBA_OPT="1", NUMBA_LOOP_VECTORIZE="0", NUMBA_CACHE_DIR=str(ROOT / "build" / "test-kernels"))
    config.addinivalue_line("markers", "laid_out: fit the margins of reports' figures, outside CI too")
    collect_garbage_rarely()


def pytest_collection_finish():
    """The modules and the tests stay to the end, so the garbage collector need not look at them again."""
    gc.freeze()
    if not IN_CI and "numba" in sys.modules:
        compile_lightly()
    if not IN_CI and sys.platform == "linux":
        start_processes_warm()


def pytest_make_parametrize_id(val, argname):
    """Bytes may hold a timestamp, as gzip's do, and parallel workers must agree on every id. So they are numbered."""
    return argname if isinstance(val, bytes) else None


def needs(found, what):
    """Skip without an optional tool, except in CI, which installs them all."""
    return pytest.mark.skipif(not found and not IN_CI, reason=f"needs {what}")


def size(here, in_ci):
    """CI has time for more."""
    return in_ci if IN_CI else here


def seeds(here, in_ci):
    return range(size(here, in_ci))


def crossed(*lists):
    """Parameters: in CI every combination, and here just enough of them to use each entry of each list."""
    longest = max(map(len, lists))
    return size([tuple(one[at % len(one)] for one in lists) for at in range(longest)], list(product(*lists)))


posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits, links or terminals")


def solver(name):
    package = _PACKAGES.get(name, "ortools")
    return pytest.param(name, marks=needs(importlib.util.find_spec(package), package))


SOLVERS = [solver(name) for name in ("scip", "cp-sat", "cbc", "highs", "gurobi", "cplex", "xpress")]


def wait_until(condition):
    """The limit only keeps a failure from hanging."""
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    raise TimeoutError


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, *words, status=2):
        errors = [line for line in self.err.splitlines() if line.startswith("error:")]
        assert (self.status, len(errors), self.out) == (status, 1, ""), self.err
        assert all(word in errors[0] for word in words), errors[0]


@pytest.fixture(autouse=True)
def patient_defaults(monkeypatch):
    """No answer may hang on whether a busy machine meets a limit that the test never set."""
    monkeypatch.setattr(auto, "DEFAULT_SECONDS_ONLINE", auto.DEFAULT_SECONDS)


@pytest.fixture(autouse=True)
def quick_figures(request, monkeypatch):
    """Fitting the margins takes longer than drawing. Outside CI, only a test marked `laid_out` has it done."""
    if not (IN_CI or request.node.get_closest_marker("laid_out")):
        monkeypatch.setitem(figures._STYLE, "figure.constrained_layout.use", False)


@pytest.fixture
def few_restarts(monkeypatch):
    """For tests of exact answers and true bounds. A poorer first guess is quicker, and leaves more to the method."""
    monkeypatch.setattr(restarts, "_MOST_RESTARTS", size(1, restarts._MOST_RESTARTS))


@pytest.fixture
def gftpl(capfd, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder. Text is split at spaces; paths are kept whole."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capfd.readouterr()
        status = run([word for one in arguments for word in (one.split() if isinstance(one, str) else [str(one)])])
        return Ran(status, *capfd.readouterr())

    return call


@pytest.fixture
def write(tmp_path):
    def make(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return make
