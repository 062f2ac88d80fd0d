"""A Sphinx extension that adds, as each page is read, what plain Markdown cannot say."""

import json
import os
import re
import shutil
from pathlib import Path

from reference import reference
from sphinx.application import Sphinx
from sphinx.util import logging

UNHIGHLIGHTED = {"csv", "lp"}
_FROM_THE_WEB = re.compile(r'<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)="((?:https?:)?//[^"]+)')


def setup(app: Sphinx) -> None:
    app.connect("source-read", prepare)
    app.connect("env-get-outdated", lambda *_: ["docs/api"])  # a new public name changes no file that Sphinx watches
    app.connect("build-finished", add_index)
    app.connect("build-finished", refuse_the_network)


def prepare(app: Sphinx, name: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(name))
    if path.suffix == ".ipynb":
        ran = os.environ.get("GFTPL_NOTEBOOKS")
        source[0] = with_folded_cells(Path(ran, path.name).read_text("utf-8") if ran else source[0])
        return
    source[0] = with_captions(source[0])
    if path.name == "README.md":
        source[0] += contents(source[0])
    if name == "docs/api":
        source[0] += reference(source[0])


def with_captions(page: str) -> str:
    """Show the file's name above each block whose fence gives one."""

    def captioned(fence: re.Match[str]) -> str:
        language, file = fence.groups()
        return f"```{{code-block}} {'text' if language in UNHIGHLIGHTED else language}\n:caption: {file}\n"

    return re.sub(r'^```(\w+) title="(.+?)"$', captioned, page, flags=re.MULTILINE)


def contents(readme: str) -> str:
    """The side bar: the pages that the first column of a README's tables links to, under each table's heading."""
    trees = []
    for heading, rows in re.findall(r"^\| (.+?) \|.*\n\|[-|]+\n((?:\|.*\n)+)", readme, re.MULTILINE):
        first_cells = " ".join(row.split("|")[1] for row in rows.splitlines())
        if pages := re.findall(r"\]\(([^)#]+)\.(?:md|ipynb)\)", first_cells):
            trees.append("\n".join(["", "```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```", ""]))
    return "".join(trees)


def with_folded_cells(text: str) -> str:
    """A solution that Jupyter folds away is folded here too."""
    notebook = json.loads(text)
    for cell in notebook["cells"]:
        if cell["metadata"].get("jupyter", {}).get("source_hidden"):
            cell["metadata"]["tags"] = ["hide-input"]
    return json.dumps(notebook)


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def refuse_the_network(app: Sphinx, error: Exception | None) -> None:
    """Warn, which fails the build, of any script, style, picture or frame that a page takes from the web."""
    for page in app.outdir.rglob("*.html"):
        for address in _FROM_THE_WEB.findall(page.read_text("utf-8")):
            logging.getLogger(__name__).warning(f"{page} loads {address}, but the site must work with no network.")
