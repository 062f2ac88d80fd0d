"""Seeded models, written by each tool, mean to us what they meant to the tool, and what Gurobi and CPLEX read."""

import importlib.util
import math
import shutil
import sys
from contextlib import suppress

import pytest

from tests.conftest import needs
from tests.files.model_formats import writers
from tests.files.model_formats.rivals import by_cplex, by_gurobi, meaning, ours
from tests.warm_processes import finish

COUNTS = dict.fromkeys(["pulp", "ortools", "pyomo", "mip", "gurobipy", "cplex", "highspy", "xpress", "glpsol"], 6) | {
    "linopy": 2  # it takes half a second a model
}
MPS_WITHOUT_SENSE = ("glpsol", "mip")


def installed(tool):
    return needs(shutil.which(tool) if tool == "glpsol" else importlib.util.find_spec(tool), tool)


@pytest.fixture(scope="module", params=[pytest.param(tool, marks=installed(tool)) for tool in COUNTS])
def written(request, tmp_path_factory):
    """The tool, and each of its files with the model that it was given."""
    tool, folder = request.param, tmp_path_factory.mktemp("written")
    code = f"import runpy; runpy.run_path({writers.__file__!r}, run_name='__main__')"
    status, _, errors = finish([sys.executable, "-c", code, tool, folder, str(COUNTS[tool])], cwd=folder)
    assert status == 0, errors
    files = [path for path in sorted(folder.iterdir()) if path.suffix != ".mod"]
    assert len(files) >= COUNTS[tool]
    return tool, [(path, writers.generated(int(path.name.partition(".")[0]))) for path in files]


def is_written_wrongly(tool, path, model):
    """OR-Tools' LP leaves out the lower bound -inf of a continuous variable that has an upper one."""
    is_open = any(lower == -math.inf and upper < math.inf and not whole for _, lower, upper, _, whole in model.columns)
    return tool == "ortools" and path.suffix == ".lp" and is_open


def test_a_file_holds_the_model_that_its_writer_was_given(written):
    tool, files = written
    for path, model in files:
        if not is_written_wrongly(tool, path, model):
            meant = model._replace(minimises=True) if tool in MPS_WITHOUT_SENSE and path.suffix != ".lp" else model
            assert meaning(ours(path), writers.NAMES) == meaning(meant, writers.NAMES), path.name


@installed("gurobipy")
@installed("cplex")
def test_a_file_is_read_as_gurobi_and_cplex_read_it_where_they_agree(written):
    from cplex.exceptions import CplexError

    (tool, files), agreed = written, 0
    for path, model in files:
        is_sense_a_comment = tool == "pulp" and path.suffix == ".mps" and not model.minimises
        if not (is_written_wrongly(tool, path, model) or is_sense_a_comment):
            with suppress(CplexError):  # it refuses some of Xpress's MPS
                if (theirs := meaning(by_gurobi(path), writers.NAMES)) == meaning(by_cplex(path), writers.NAMES):
                    assert meaning(ours(path), writers.NAMES) == theirs, path.name
                    agreed += 1
    assert agreed >= len(files) / 2
