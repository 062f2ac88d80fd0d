"""Sphinx's settings for `make docs`. The source folder is the repository, so links mean what they do on a code host."""

import os
import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # notebooks call `gftpl`

project = html_title = "gftpl-mip"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "pages"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "examples/README.md", "examples/*.ipynb"]
exclude_patterns = [".*", "build"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
suppress_warnings = ["myst.header"]  # an exercise has a third-level heading, even straight under a notebook's title

# The tests leave the notebooks that they have run in the folder GFTPL_NOTEBOOKS, so that CI runs each only once.
nb_execution_mode = "off" if os.environ.get("GFTPL_NOTEBOOKS") else "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 300
nb_merge_streams = True

default_role = "code"  # docstrings put code between single backticks
napoleon_custom_sections = ["Returns"]  # plain prose, in which a colon does not end a type
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
add_module_names = False
maximum_signature_line_length = 110

html_theme = "furo"  # it uses the reader's own fonts
html_css_files = ["wide.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # the excerpts are fetched, which a browser forbids on a page opened from disk
smartquotes = False

# This build of MathJax is one file that draws its own glyphs. Its menu is off, since that loads more from the web.
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}, "svg": {"scale": 0.9}}
html_static_path = ["wide.css"]
html_static_path += [str(one.locate()) for one in metadata.files("sphinx-mathjax-offline") if one.name == mathjax_path]
