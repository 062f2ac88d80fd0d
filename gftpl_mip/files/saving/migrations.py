"""Bringing the content of a state file from an earlier format version to the present one."""

from collections.abc import Callable
from typing import Any, TypeAlias

_Content: TypeAlias = dict[str, Any]


def migrated(content: _Content, version: int, present: int) -> _Content:
    for step in range(version, present):
        content = _STEPS[step](content)
    return content


def _from_version_1(content: _Content) -> _Content:
    """The learner's memory was flat, and it had no caution. Its certificate could be too low, so that is dropped."""
    learner = content["learner"]
    old = learner["memory"]
    memory = old if learner["kind"] != "gftpl" else {"payoff": old["payoff"], **_in_parts(old)}
    settings = learner["settings"] | ({"cautious": False} if learner["kind"] == "gftpl" else {})
    return content | {"learner": learner | {"settings": settings, "memory": memory | {"overruled": 0}}}


def _in_parts(old: _Content) -> _Content:
    value = old["leader_value"] if old["drawn"] and old["asked_at"] >= 0 else None
    draw = {"count": old["draws"], "width": old["scale"], "weights": old["weights"], "fits": old["drawn"]}
    counts = {key: old[key] for key in ("unproven_rounds", "solver_calls")}
    return {
        "scale": {"width": old["scale"], "switching_losses": max(0.0, old["switching_losses"])},
        "leader": {
            "action": old["leader"],
            "named_at": old["asked_at"],
            "value": value,
            "proven": not old["unproven_rounds"],
        },
        "on_demand": {"wanted": False},
        "draw": draw | {"owners": None},
        "ledger": {"best_at_most": None, "blind": old["gap"] is None, **counts},
    }


_STEPS: dict[int, Callable[[_Content], _Content]] = {1: _from_version_1}
