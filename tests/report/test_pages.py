import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

from tests.conftest import needs, size

NAMES = [
    "<script>document.title='hacked'</script>",
    "</text></svg><img src=x onerror=alert(1)>",
    "=1+1",
    "$\\frac{$",
    "_漢字",
]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


class Outline(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)


def shown_by_chromium(page):
    quiet = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    flags = [*quiet.split(), f"--user-data-dir={page.parent / 'profile'}", *["--no-sandbox"] * is_root]
    return subprocess.run(
        [CHROMIUM, *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, check=True, timeout=120
    ).stdout


@needs(CHROMIUM, "Chromium")
@pytest.mark.laid_out
@pytest.mark.parametrize(("command", "plots"), [("solve --holdout 0.3", 3), ("learn", 4)])
@pytest.mark.slow
def test_a_page_in_chromium_keeps_names_as_text(command, plots, gftpl, write, tmp_path):
    rows = "".join(
        f"{at},{name},{1 + (at * 7 + place * 3) % 5}\n" for at in range(30) for place, name in enumerate(NAMES)
    )
    assert gftpl(command, "reserves", write("<b>.csv", "auction,bidder,bid\n" + rows), "--report page.html").status == 0
    page = Outline(shown_by_chromium(tmp_path / "page.html"))
    assert not {"script", "img", "b"} & set(page.tags)
    assert page.tags.count("svg") == plots and page.tags.index("table") < page.tags.index("svg")
    assert set(NAMES) <= set(page.texts)
    assert not re.search(r"https?:|url\((?!#)", (tmp_path / "page.html").read_text())


FEW_BIDDERS, FEW_ITEMS = size(" --bidders 2", ""), size(" --items 2", "")  # each has a panel of its own


@pytest.mark.parametrize(
    "problem",
    [
        "reserves --features f --bidders 2",
        "pricing" + FEW_ITEMS,
        "levels" + FEW_BIDDERS,
        "allocation" + FEW_BIDDERS,
        "bidding" + FEW_ITEMS,
    ],
)
def test_every_problem_has_its_page(problem, gftpl, tmp_path):
    arguments = gftpl(f"generate {problem} -o log.csv --rounds 8 --json").json["arguments"]
    for command in ("solve", "learn"):
        assert gftpl(command, *arguments, "--report page.html").status == 0
        assert "Revenue curves" in Outline((tmp_path / "page.html").read_text()).texts
