"""Everything that the README, the docs, the docstrings and the course show really runs."""

import ast
import doctest
import importlib
import inspect
import os
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import gftpl_mip as g
from tests.conftest import IN_CI, ROOT
from tests.test_architecture import SOURCES, module_name

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))


@pytest.mark.filterwarnings("ignore::gftpl_mip.GftplWarning")
@pytest.mark.parametrize(
    "page", [one for one in PAGES if re.search("```(python|pycon|console)", one.read_text())], ids=lambda one: one.name
)
@pytest.mark.slow
def test_a_pages_blocks_run_in_order(page, gftpl, tmp_path):
    """A block whose fence names a file is written to it. The output shown in a session must appear."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {"__name__": "page"}
    for language, file, body in re.findall(
        r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', page.read_text(), re.DOTALL | re.MULTILINE
    ):
        if file:
            (tmp_path / file).write_text(body)
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            report, runner = [], doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(session, out=report.append, clear_globs=False).failed, "".join(report)
            names = session.globs
        for command, shown in re.findall(
            r"^\$ gftpl (.*)\n((?:[^$].*\n)*)", body * (language == "console"), re.MULTILINE
        ):
            command, _, redirect = command.partition(" > ")
            ran = gftpl(*map(Path, shlex.split(command)))
            assert ran.status == 0, ran.err
            if redirect:
                (tmp_path / redirect).write_text(ran.out)
            assert all(
                " ".join(line.split()) in " ".join((ran.err + ran.out).split()) for line in shown.splitlines()
            ), ran.out


@pytest.mark.parametrize("page", PAGES, ids=lambda one: one.name)
def test_links_and_named_files_exist(page):
    text = page.read_text()
    links = [page.parent / link.partition("#")[0] for link in re.findall(r"\]\((?!http|#)([^)]+)\)", text)]
    files = [
        ROOT / name for name in re.findall(r"`((?:gftpl_mip|formulations|oracles|tests|examples)/[a-z_/]+\.py)`", text)
    ]
    assert [path for path in links + files if not path.exists()] == []
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in tests] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda one: one.name)
def test_links_to_sections_find_their_headings(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
        return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]

    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text())
    assert [(file, part) for file, part in links if part not in anchors(page.parent / (file or page.name))] == []


def test_the_readme_lists_every_page():
    """The site takes its side bar from these tables, and fails to build if a page is in none."""
    first_cells = " ".join(re.findall(r"^\|([^|]*)", (ROOT / "README.md").read_text(), re.MULTILINE))
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in first_cells] == []


def test_the_reference_has_every_public_name_and_only_promised_members():
    reference = runpy.run_path(str(ROOT / "docs" / "site" / "reference.py"))["reference"]
    text = reference((ROOT / "docs" / "api.md").read_text())
    entries = re.findall(r"^\.\. auto(?:class|function):: (?:gftpl_mip::)?(\S+)", text, re.MULTILINE)
    modules = {name for name in g.__all__ if inspect.ismodule(getattr(g, name))}
    inside = [f"{module}.{name}" for module in modules for name in getattr(g, module).__all__]
    assert sorted(entries) == sorted({*g.__all__, *inside} - modules)
    assert "automethod:: observe" in text and "changes_since" not in text


def test_docstring_examples():
    modules = [module_name(path) for path in SOURCES if ">>>" in path.read_text()]
    results = [doctest.testmod(importlib.import_module(module)) for module in modules]
    assert all(result.attempted and not result.failed for result in results)


def pictures_from_a_kernel(notebook, path, folder):
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": folder}}).execute()
    if kept := os.environ.get("GFTPL_NOTEBOOKS"):  # `make docs` then shows these, and need not run them again
        Path(kept).mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, Path(kept, path.name))
    return sum("image/png" in one.get("data", {}) for cell in notebook.cells for one in cell.get("outputs", []))


def pictures_from_this_process(notebook, path, folder):
    """As a kernel would, it formats each cell's last expression and draws each figure. The solvers are warm here."""
    from IPython.core.formatters import DisplayFormatter
    from matplotlib import pyplot

    names, formatter = {"__name__": "notebook"}, DisplayFormatter()
    pyplot.close("all")
    for cell in (ast.parse(one.source) for one in notebook.cells if one.cell_type == "code"):
        last = cell.body.pop().value if cell.body and isinstance(cell.body[-1], ast.Expr) else None
        exec(compile(cell, path.name, "exec"), names)
        formatter.format(last and eval(compile(ast.Expression(last), path.name, "eval"), names))
    drawn = [pyplot.figure(number).canvas.draw() for number in pyplot.get_fignums()]
    pyplot.close("all")
    return len(drawn)


@pytest.mark.filterwarnings("ignore::gftpl_mip.GftplWarning", "error::IPython.core.formatters.FormatterWarning")
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda one: one.stem)
@pytest.mark.slow
def test_a_notebook_runs_plots_and_checks_its_solutions(path, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    run = pictures_from_a_kernel if IN_CI else pictures_from_this_process
    assert run(nbformat.read(path, as_version=4), path, tmp_path) > 0


def test_shortest_paths(capsys):
    runpy.run_path(str(ROOT / "examples" / "shortest_paths.py"), run_name="__main__")
    verdict, summary = capsys.readouterr().out.splitlines()
    regret, certificate = map(float, re.findall(r"-?\d+\.\d+", summary))
    assert "is admissible" in verdict and regret <= certificate < 20
