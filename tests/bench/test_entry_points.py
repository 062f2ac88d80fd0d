"""Oracles and solvers from another package, whose wheel is built here."""

import subprocess
import sys
import zipfile

import pytest

import gftpl_mip as g
from gftpl_mip.bench.contestants import Contestant
from gftpl_mip.cli.solvers import _tried
from gftpl_mip.oracles.registry import oracle_offer
from gftpl_mip.oracles.solvers import solver_names

FILES = {
    "pyproject.toml": """
[project]
name = "extra"
version = "1.2"
[project.entry-points."gftpl_mip.oracles"]
lowest = "extra.good:lowest"
Dearest = "extra.good:Dearest"
greedy = "extra.broken:anything"
broken = "extra.broken:anything"
number = "extra.good:NUMBER"
[project.entry-points."gftpl_mip.solvers"]
milp = "extra.good:Milp"
scip = "extra.broken:anything"
faulty = "extra.broken:anything"
fatal = "extra.fatal:anything"
[tool.setuptools]
packages = ["extra"]
""",
    "extra/__init__.py": "",
    "extra/broken.py": "import a_library_that_is_absent",
    "extra/fatal.py": "import os; os._exit(3)",
    "extra/good.py": """
NUMBER = 3
def lowest(problem, history):
    return problem.default_action()
class Dearest:
    def solve(self, problem, history):
        return {name: prices[-1] for name, prices in problem.prices.items()}
class Milp:
    def solve(self, model, options, start):
        from scipy.optimize import Bounds, LinearConstraint, milp
        from gftpl_mip import SolverResult
        rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
        bounds = Bounds(model.lower, model.upper)
        found = milp(-model.objective, integrality=model.integer, bounds=bounds, constraints=rows)
        return SolverResult(status="optimal", values=found.x, bound=-found.fun)
""",
}
LONE = g.Reserves(["ann"], [1, 2, 3]), g.History([{"ann": 2}, {"ann": 3}])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel unpacked as pip would."""
    folder = tmp_path_factory.mktemp("extra")
    (folder / "extra").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=folder, capture_output=True, check=True)
    zipfile.ZipFile(next(folder.glob("dist/*.whl"))).extractall(folder / "site")
    return folder / "site"


def offer(folder, package, version, line):
    (about := folder / f"{package}-{version}.dist-info").mkdir()
    (about / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")
    (about / "entry_points.txt").write_text(f"[gftpl_mip.oracles]\n{line}\n")


@pytest.fixture(autouse=True)
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)


def test_an_installed_oracle_goes_by_its_name(gftpl, write):
    write("log.csv", "auction,bidder,bid\n1,ann,2\n2,ann,3\n")
    found = gftpl("solve reserves log.csv --prices 1,2,3 --oracle lowest --json").json
    assert (found["oracle"], found["value"], found["status"]) == ("lowest", 2, "feasible")
    assert g.make_oracle("dearest").solve(*LONE).action == {"ann": 3}
    gftpl("solve reserves log.csv --oracle absent").refused("local-search", "dearest, lowest")
    gftpl("solve reserves log.csv --oracle number").refused("number of extra 1.2", "no function")
    gftpl("solve reserves log.csv --oracle broken").refused("extra 1.2", "a_library_that_is_absent", status=1)


def test_built_in_names_cannot_be_taken_over():
    assert g.make_oracle("greedy").solve(*LONE).value == 4 and _tried("scip")["works"]
    assert solver_names().count("scip") == 1


def test_solvers_are_tried_in_processes_of_their_own():
    good, faulty, fatal = (_tried(name) for name in ("milp", "faulty", "fatal") if name in solver_names())
    assert good == {"name": "milp", "works": True, "version": "1.2", "note": "from extra"}
    assert not faulty["works"] and "a_library_that_is_absent" in faulty["note"]
    assert not fatal["works"] and "crashed" in fatal["note"]


def test_a_broken_plug_in_costs_only_its_own_rows():
    rows = g.compare(["broken", "lowest"], LONE, solver="faulty,milp", mode="offline", time_limit=600, jobs=2)
    assert rows[["oracle", "status"]].values.tolist() == [
        ["mip/faulty", "failed"],
        ["mip/milp", "optimal"],
        ["broken", "failed"],
        ["lowest", "feasible"],
    ]


def test_a_package_with_a_damaged_list_hides_no_other(tmp_path, monkeypatch):
    offer(tmp_path, "damaged", "1", "no sign of equality")
    monkeypatch.syspath_prepend(tmp_path)
    assert oracle_offer("lowest").package == "extra"


def test_a_new_version_is_run_again_and_a_name_offered_twice_is_refused(tmp_path, monkeypatch):
    before = Contestant.named("lowest", {}).edition
    offer(tmp_path, "extra", "1.3", "lowest = extra.good:lowest")
    monkeypatch.syspath_prepend(tmp_path)
    assert Contestant.named("lowest", {}).edition != before
    (tmp_path / "more").mkdir()
    offer(tmp_path / "more", "rival", "1", "lowest = rival:lowest")
    monkeypatch.syspath_prepend(tmp_path / "more")
    with pytest.raises(g.InputError, match="extra and rival"):
        g.make_oracle("lowest")
