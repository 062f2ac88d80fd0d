import ast
import pickle
import re
import shutil
import subprocess
import sys
import zipfile
from functools import cache
from graphlib import TopologicalSorter

import pytest

import gftpl_mip as g
from tests.conftest import ROOT

SOURCES = [
    path for folder in ("gftpl_mip", "formulations", "oracles") for path in sorted((ROOT / folder).rglob("*.py"))
]
FOUNDATIONS = ["errors", "limits", "arithmetic", "printing", "plugins", "processes", "compiling", "game"]
"""Each may import those before it, and every other layer may import them all."""
ON_FOUNDATIONS = {
    "problems": set(),
    "formulations": {"problems"},
    "oracles": {"problems", "formulations"},
    "online": set(),
    "markets": {"problems", "online"},
    "censoring": {"problems", "online"},
    "files": {"problems", "online", "censoring", "oracles"},
    "bench": {"problems", "online", "oracles", "markets", "files", "report"},
    "report": {"problems", "online", "files"},
}
BELOW = {name: set(FOUNDATIONS[:at]) for at, name in enumerate(FOUNDATIONS)}
BELOW |= {name: {*below, *FOUNDATIONS} for name, below in ON_FOUNDATIONS.items()}
GENERAL_METHODS = ["solvers", "proof", "search", "exhaustive", "branching", "mixed_integer", "scheduling", "standalone"]
NAMED_ORACLES = ["integer_weights", "heuristics", "table", "dp", "knapsack", "mip", "auto_online", "auto", "registry"]
INSIDE = {
    "files": ["sources", "cells", "formats", "layouts", "model_formats", "saving", "options", "readers", "deciding"],
    "oracles": [*GENERAL_METHODS, "methods", *NAMED_ORACLES],
}
"""The folders of a layer, each of which may import only those before it."""
SOLVER_PACKAGES = {"ortools", "pulp", "highspy", "gurobipy", "cplex", "xpress", "pyomo"}


@cache
def nodes_of(path):
    """The module comes first."""
    return list(ast.walk(ast.parse(path.read_text())))


def imports(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_go_one_way_and_solver_packages_load_lazily_in_their_own_folders():
    for path in SOURCES:
        place = [part for part in path.relative_to(ROOT).with_suffix("").parts if part != "gftpl_mip"]
        used = list(imports(nodes_of(path)))
        if place[0] in BELOW:
            assert {name[1] for name in used if name[0] == "gftpl_mip"} <= {
                *BELOW[place[0]],
                place[0],
                "__version__",
            }, path
        may_load = place[:2] == ["oracles", "solvers"] or place[:3] == ["problems", "model", "tools"]
        checked = imports(nodes_of(path)[0].body) if may_load else used
        assert not SOLVER_PACKAGES & {name[0] for name in checked}, path


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(("gftpl_mip", *(one for one in parts if one not in ("gftpl_mip", "__init__"))))


@cache
def import_graph():
    """Which of our modules each one imports, inside a function or only for its types included."""
    paths = {module_name(path): path for path in SOURCES}

    def module_of(name):
        return ".".join(name) if ".".join(name) in paths else ".".join(name[:-1])

    return {
        module: {module_of(name) for name in imports(nodes_of(path))} & paths.keys() - {"gftpl_mip"}
        for module, path in paths.items()
    }


@pytest.mark.parametrize("layer", INSIDE)
def test_imports_go_one_way_inside_a_layer(layer):
    def rank(module):
        parts = module.split(".")
        return INSIDE[layer].index(parts[2]) if parts[1:2] == [layer] and parts[2:] else None

    for module, used in import_graph().items():
        if rank(module) is not None:
            assert [one for one in used if (rank(one) or 0) > rank(module)] == [], module


def test_only_a_problems_own_methods_and_the_oracles_made_for_it_name_it():
    problems = {path.parent.name for path in (ROOT / "gftpl_mip/problems").glob("*/rules.py")}
    for module, used in import_graph().items():
        place = module.split(".")[1:]
        if place[:1] == ["oracles"] and place[1:2] not in (["heuristics"], ["knapsack"]):
            own = set(place[2:3]) if place[1:2] == ["methods"] else set()
            assert own <= problems, module
            named = re.findall(r"\.(?:problems|formulations|methods)\.(\w+)", " ".join(used))
            assert problems.intersection(named) <= own, module


def test_an_unpickled_oracle_finds_its_problems_methods_and_loads_no_others():
    code = (
        "import pickle, sys; oracle, problem, history = pickle.load(sys.stdin.buffer); oracle.solve(problem, history); "
        "print(*{name.split('.')[3] for name in sys.modules if '.oracles.methods.' in name})"
    )
    pickled = pickle.dumps((g.MipOracle(), *g.generate("allocation", 3)))
    assert subprocess.check_output([sys.executable, "-c", code], input=pickled).split() == [b"allocation"]


def test_no_file_reaches_into_the_underscore_names_of_another():
    for path in SOURCES:
        nodes = nodes_of(path)
        attributes = [node for node in nodes if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)]
        own = {node.attr for node in attributes if ast.unparse(node.value) in ("self", "cls", "super()")}
        own |= {getattr(node, "name", getattr(node, "id", None)) for node in nodes}
        assert {node.attr for node in attributes} - own - {"_replace", "_asdict", "_fields", "_make"} == set(), path


def test_there_are_no_import_circles():
    graph = import_graph()
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_each_problem_has_a_folder_whose_rules_need_no_fast_scoring():
    graph = import_graph()
    problems, formulations = (
        {path.parent.name for path in (ROOT / layer).glob("*/__init__.py")} - {"auctions", "modelling"}
        for layer in ("gftpl_mip/problems", "formulations")
    )
    assert problems == formulations
    for problem in problems:
        assert {
            one for one in graph[f"gftpl_mip.problems.{problem}.rules"] if one.endswith((".scoring", problem))
        } == set()
    for module, used in graph.items():
        if ".auctions" in module or ".modelling" in module:
            assert not problems & {part for one in used for part in one.split(".")[2:3]}, module


def test_help_loads_nothing_heavy():
    code = "import sys; from gftpl_mip.cli.main import run; run(['solve', '--help']); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split()[-1] == "False"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel, unpacked as pip would."""
    folder = tmp_path_factory.mktemp("wheel")
    for name in ("gftpl_mip", "formulations", "oracles", "pyproject.toml", "README.md"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=folder, capture_output=True, check=True)
    zipfile.ZipFile(next(folder.glob("dist/*.whl"))).extractall(folder / "site")
    return folder / "site"


@pytest.mark.slow
def test_the_wheel_holds_every_file_under_one_name(installed):
    assert [path.name for path in installed.iterdir() if "dist-info" not in path.name] == ["gftpl_mip"]
    assert len(list(installed.rglob("*.py"))) == len(SOURCES)


@pytest.mark.parametrize("in_checkout", [True, False])
@pytest.mark.slow
def test_a_plain_install_works_in_the_checkout_and_beside_a_users_oracles_file(in_checkout, installed, tmp_path):
    (tmp_path / "oracles.py").write_text("raise SystemExit('the wrong oracles')")
    libraries = [str(installed), *(one for one in sys.path if "site-packages" in one)]
    code = (
        f"import sys; sys.path += {libraries}; import gftpl_mip as g; "
        "print(g.MipOracle().solve(*g.generate()).status, g.__file__)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-S", "-E", "-B", "-c", code], cwd=ROOT if in_checkout else tmp_path, text=True
    )
    assert printed.strip() == f"optimal {(ROOT if in_checkout else installed) / 'gftpl_mip' / '__init__.py'}"
