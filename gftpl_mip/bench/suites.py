"""The built-in instances."""

from typing import Any

from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.markets import generate, market_type

_SUITES: dict[str, list[tuple[str, int, str, dict[str, Any]]]] = {
    "quick": [
        ("reserves", 150, "iid", {"bidders": 5, "grid": 10}),
        ("pricing", 100, "iid", {"items": 5, "grid": 8}),
        ("levels", 150, "iid", {"bidders": 3, "grid": 5}),
        ("allocation", 30, "iid", {"bidders": 4, "units": 30}),
        ("bidding", 100, "iid", {"items": 4, "grid": 10}),
    ],
    "hard": [
        ("reserves", 1000, "iid", {"bidders": 5, "grid": 20}),
        ("reserves", 300, "iid", {"bidders": 10, "grid": 32}),
        ("reserves", 500, "adversarial", {"bidders": 4, "grid": 16}),
        ("pricing", 300, "iid", {"items": 10, "grid": 16}),
        ("pricing", 300, "drifting", {"items": 5, "grid": 20}),
        ("levels", 300, "iid", {"bidders": 4, "grid": 6, "levels": 3}),
        ("allocation", 40, "iid", {"bidders": 40, "units": 10_000}),
        ("bidding", 300, "markov", {"items": 8, "grid": 16}),
    ],
}


def suite(name: str, problem: str | None) -> dict[str, tuple[AnyProblem, History[Any]]]:
    """For one problem, or all. A problem with no entry of its own gets its market's defaults."""
    if name not in _SUITES:
        raise InputError(f"There is no suite {name!r}. Give --suite one of: {', '.join(_SUITES)}.")
    entries = _SUITES[name]
    if problem is not None:
        market_type(problem)
        entries = [entry for entry in entries if entry[0] == problem] or [(problem, 100, "iid", {})]
    instances = {}
    for kind, rounds, sequence, options in entries:
        made, history = generate(kind, rounds, kind=sequence, seed=1, **options)
        instances[f"{kind}-{len(made.names)}x{rounds}-{sequence}"] = made, history
    return instances
