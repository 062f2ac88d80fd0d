import importlib.util
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from gftpl_mip.cli.main import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
GFTPL = [sys.executable, "-m", "gftpl_mip"]
_PACKAGES = {"highs": "highspy", "gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress"}


def needs(found, what):
    """Skip without an optional tool, except in CI, which installs them all."""
    return pytest.mark.skipif(not found and not os.environ.get("GFTPL_TEST_ALL"), reason=f"needs {what}")


def solver(name):
    package = _PACKAGES.get(name, "ortools")
    return pytest.param(name, marks=needs(importlib.util.find_spec(package), package))


SOLVERS = [solver(name) for name in ("scip", "cp-sat", "cbc", "highs", "gurobi", "cplex", "xpress")]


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
