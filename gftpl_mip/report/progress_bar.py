"""A bar for long work, in a terminal or a notebook."""

import sys
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

_Item = TypeVar("_Item")


def with_progress_bar(items: Iterable[_Item], total: int, label: str) -> Iterable[_Item]:
    """The same items. The bar goes when they end, and is never written to a file or a pipe."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _in_notebook(items, total, label, ipython.display)
    if not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, label, total=total, console=Console(stderr=True), transient=True)


def _in_notebook(items: Iterable[_Item], total: int, label: str, display: Any) -> Iterator[_Item]:
    """Plain HTML, since rich's own bar needs ipywidgets."""

    def bar(done: int) -> dict[str, str]:
        count = f"{done:,} of {total:,}"
        html = f'{label} <progress max="{total}" value="{done}"></progress> {count}'
        return {"text/html": html, "text/plain": f"{label} {count}"}

    shown = display.display(bar(0), raw=True, display_id=True)
    try:
        for done, item in enumerate(items, 1):
            if done % (total // 200 + 1) == 0:
                shown.update(bar(done), raw=True)
            yield item
    finally:
        shown.update({"text/plain": ""}, raw=True)
