import importlib.util
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import gftpl_mip as g
from gftpl_mip.formulations.modelling.builder import ModelBuilder
from gftpl_mip.formulations.modelling.export import lp_lines, mps_lines, safe_names
from gftpl_mip.formulations.modelling.program import Scope, find_formulation
from tests.cases import VARIANTS, case, optimum
from tests.conftest import needs
from tests.files.model_formats import rivals, writers

READ_WITH_HIGHS = """
import sys, highspy
for path in sys.argv[1:]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(path) != highspy.HighsStatus.kError
    highs.run()
    print(highs.getInfo().objective_function_value)
"""
HOSTILE = ["End", "e1", "1 + x <= 2", "Ünï:\ncode", "a b", "a_b", "\\", "inf"]


def written(path, problem, history, **options):
    model = find_formulation(problem)(problem, history, Scope(complete=True)).model
    path.write_text("\n".join((lp_lines if path.suffix == ".lp" else mps_lines)(model, **options)) + "\n")
    return str(path)


def hostile():
    wants = {name: {"values": [[1 + at % 3, 2.5 + at]]} for at, name in enumerate(HOSTILE)}
    problem, history = g.Allocation(wants, 6), g.History([wants])
    return problem, history, g.make_oracle("dp").solve(problem, history).value


def instances():
    return [hostile(), *((*case(variant, seed), optimum(variant, seed)) for variant in VARIANTS for seed in (0, 1))]


@needs(importlib.util.find_spec("highspy"), "highspy")
@pytest.mark.parametrize("ending", [".lp", ".mps"])
def test_highs_reads_the_same_optimum(tmp_path, ending):
    paths = [written(tmp_path / f"{at}{ending}", *one[:2]) for at, one in enumerate(instances())]
    printed = subprocess.run(
        [sys.executable, "-c", READ_WITH_HIGHS, *paths], capture_output=True, text=True, check=True
    )
    assert list(map(float, printed.stdout.split())) == approx([one[2] for one in instances()], abs=1e-5)


@needs(shutil.which("glpsol"), "glpsol")
@pytest.mark.parametrize(("ending", "minimize"), [(".lp", False), (".mps", True)])
def test_glpk_reads_the_same_optimum(tmp_path, ending, minimize):
    for problem, history, best in instances():
        path = written(tmp_path / f"model{ending}", problem, history, minimize=minimize)
        subprocess.run(
            ["glpsol", "--freemps" if minimize else "--lp", path, "-o", tmp_path / "out"],
            capture_output=True,
            check=True,
        )
        found = float(re.search(r"payoff = (\S+)", (tmp_path / "out").read_text())[1])
        assert found == approx(-best if minimize else best, abs=1e-5)


def test_names_are_safe_distinct_and_readable():
    names = safe_names([*HOSTILE, "a_b_2", "reserve_ann_at_most_0.5"])
    assert len(set(names)) == len(HOSTILE) + 2
    assert all(re.fullmatch(r"[A-DF-Za-df-z][A-Za-z0-9_.]*", name) for name in names)
    assert names[-1] == "reserve_ann_at_most_0.5"


KEYWORDS = ["gen", "BIN", "st", "s.t.", "Free", "inf", "end", "e1", "Max", "bounds", "semi", "sos", "integers", "name"]


@pytest.mark.parametrize("ending", [".lp", ".mps"])
@pytest.mark.parametrize(
    "reader",
    [
        rivals.ours,
        pytest.param(rivals.by_gurobi, marks=needs(importlib.util.find_spec("gurobipy"), "gurobipy")),
        pytest.param(rivals.by_cplex, marks=needs(importlib.util.find_spec("cplex"), "cplex")),
    ],
)
def test_a_model_whose_names_are_keywords_is_read_back_as_it_was(reader, ending, tmp_path):
    for seed in range(8):
        made, names = writers.generated(seed), KEYWORDS[seed : seed + 7]
        _, lower, upper, paid, whole = map(np.array, zip(*made.columns, strict=True))
        matrix = sparse.csr_array([[terms.get(at, 0.0) for at in range(7)] for *_, terms in made.rows])
        builder = ModelBuilder()
        builder.add_objective(builder.add_mixed_columns(names.copy, lower, upper, whole), paid)
        sides = {
            "row_lower": np.array([row[0] for row in made.rows]),
            "row_upper": np.array([row[1] for row in made.rows]),
        }
        model = replace(builder.build(), matrix=matrix, row_names=names[:5].copy, lazy=np.zeros(5, dtype=bool), **sides)
        (path := tmp_path / f"model{ending}").write_text(
            "\n".join((lp_lines if ending == ".lp" else mps_lines)(model)) + "\n"
        )
        meant = writers.Model(
            False, [(name, *column[1:]) for name, column in zip(names, made.columns, strict=True)], made.rows
        )
        assert rivals.meaning(reader(path), names) == rivals.meaning(meant, names)


def test_only_keywords_are_renamed():
    assert safe_names(["gen", "x_gen", "ST", "stock", "bin_1", "name"]) == [
        "x_gen_",
        "x_gen",
        "x_ST",
        "stock",
        "bin_1",
        "name",
    ]
