"""Going on from a saved state: the same settings, and only the rounds that are new."""

import hashlib
import json
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

from gftpl_mip.censoring.learner import CensoredFTPL
from gftpl_mip.cli.groups import flag
from gftpl_mip.cli.learn_options import LearnOptions
from gftpl_mip.cli.problem_options import ProblemOptions, prices_of
from gftpl_mip.cli.terminal import note
from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.layouts.overlap import equal_rounds, overlap
from gftpl_mip.files.model_formats.sameness import same_model
from gftpl_mip.files.saving import problems
from gftpl_mip.files.saving.state import adapts, read_state, restored, saved_problem
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.game.newcomers import names_in, refined_for, widened
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.learner import Learner
from gftpl_mip.problems.trees import TreePolicies

_FROM_THE_DATA = ("names", "payoff_range", "money_unit", "items_per_round", "decimals", "example", "fingerprint")


def given_settings(reading: ProblemOptions, learning: LearnOptions, oracle: str) -> dict[str, Any]:
    """The options that the problem and the learner do not record themselves."""
    prices = {
        "grid": reading.grid,
        "max_price": reading.max_price,
        "prices": reading.prices if reading.prices == "observed" else None,
    }
    chosen = reading.prices is None and reading.max_price is None
    return {
        "learner": learning.learner,
        "no_caution": learning.no_caution,
        "oracle": oracle,
        "group_column": reading.group_column,
        "additive": reading.additive or None,
        **prices,
        "prices_from_data": chosen,
    }


def as_before(path: Path | None, reading: ProblemOptions) -> ProblemOptions:
    """A tree stays one on a day when all its features happen to be 0 or 1."""
    if not (path and path.exists() and reading.features) or reading.policy:
        return reading
    return replace(reading, policy="tree") if (read_state(path)["problem"] or {}).get("kind") == "trees" else reading


def require_amounts(problem: AnyProblem, history: History[Any], file: str) -> None:
    """The first file fixes the price list for good, unless the user gives one."""
    if prices_of(problem) and not any(names_in(problem, one) for one in history.observations):
        raise InputError(f"{file} has no amount to choose the prices from. Give --prices or --max-price.")


def continued(
    path: Path, fresh: Learner, given: dict[str, Any], oracle: BaseOracle, experts: dict[str, Any] | None
) -> Learner:
    """The learner saved at `path`, or `fresh` if there is none yet. `experts` is None without --adapt."""
    if not path.exists():
        fresh.notes["options"] = given
        return fresh
    content = read_state(path)
    if content["problem"] is None:
        raise InputError(f"{path} was saved from Python for a problem of your own. Open it with load_learner.")
    saved = saved_problem(path, content["problem"], fresh.problem)
    before, now = _settings(widened(saved, History())), _settings(fresh.problem)
    if given["prices_from_data"] or given["prices"] == "observed":
        now.pop("prices", None)  # each file gives another list
    if "build" in before and "build" in now and same_model(before["build"], now["build"]):
        del now["build"]
    earlier = content["notes"].get("options", {})
    same_list = now.get("prices") == before.get("prices")
    options = {
        key: value
        for key, value in given.items()
        if (key in earlier or (earlier and key == "additive")) and not (same_list and key in ("grid", "max_price"))
    }
    if content["learner"]["kind"] == "censored" and not isinstance(fresh, CensoredFTPL):
        raise InputError(f"{path} was learned with --censored. Give it again, or start a new --state file.")
    kinds = (
        {"learner": _kind_without_adapt(path, content, experts)},
        {"learner": given["learner"].replace("ftl", "gftpl")},
    )
    settings = fresh.settings()
    if settings.pop("cautious", None) is False and content["learner"]["settings"].get("cautious"):
        settings["no_caution"] = given["no_caution"]  # a learner saved with no caution needs no option to stay so
    for old, new in ((earlier, options), kinds, (before, now), (content["learner"]["settings"], settings)):
        _require_same(path, old, new)
    if isinstance(fresh, CensoredFTPL) and content["learner"]["kind"] != "censored":
        content["learner"]["kind"] = "censored"
        note(
            f"note: {path} allows for hidden bids from now on. Its earlier rounds may lack some, so they guide it only "
            "until a few auctions have been left open, and it gives no certificate."
        )
    learner = restored(path, content, oracle, saved, experts)
    if (
        given["prices"] == "observed"
        and (grown := _with_more_prices(learner.problem, fresh.problem)) is not learner.problem
    ):
        learner.grow(grown)
    learner.notes["options"] = earlier or given
    return learner


def _kind_without_adapt(path: Path, content: dict[str, Any], experts: dict[str, Any] | None) -> str:
    """A state may begin to adapt, and may change its experts. It cannot stop."""
    kind, memory = content["learner"]["kind"], content["learner"]["memory"]
    if not adapts(content):
        return "gftpl" if kind == "censored" else str(kind)
    if experts is None:
        raise InputError(f"{path} was learned with --adapt. Give it again, or start a new --state file.")
    if left_out := [name for name in (*memory["fixed_actions"], *memory["functions"]) if name not in experts]:
        note(f"note: the expert {listing(left_out)} is not given, and takes no part until it is. Its record is kept.")
    return "gftpl"


def _settings(problem: AnyProblem) -> dict[str, Any]:
    """Flat, and with every key that a variant of the problem can have."""
    settings = problems.settings(problem)
    settings |= {"policy": "tree"} if problem.solved_by_leaves else {}
    inner = _settings(settings.pop("base")) if "base" in settings else {"problem": problem.kind.rpartition("-")[2]}
    own = {key: value for key, value in settings.items() if key not in _FROM_THE_DATA}
    return dict(json.loads(json.dumps({"problem": None, "features": None, "environment": None} | inner | own)))


def _require_same(path: Path, old: dict[str, Any], new: dict[str, Any]) -> None:
    for key, value in new.items():
        if old.get(key) != value:
            named = {
                "problem": "the problem",
                "build": "the model (--model, --sense)",
                "decisions": "the list of decisions",
                "prices_from_data": "the price list (--grid, --max-price, --prices)",
            }.get(key, flag(key))
            was, now = ("not given" if one is None else f"{one!r:.50}" for one in (old.get(key), value))
            change = "" if key in ("prices_from_data", "build") else f" (it was {was}, and is now {now})"
            change = ", or the release that saved it misread the file" if key == "build" else change
            raise InputError(
                f"{path}: {named} has changed{change}. Give the earlier setting, or start a new --state file."
            )


def _with_more_prices(saved: AnyProblem, fresh: AnyProblem) -> AnyProblem:
    """Observed prices grow with each file. The problem is returned as it is if this one brings none."""
    settings, more = problems.settings(saved), problems.settings(fresh)
    if "base" in settings:
        base = _with_more_prices(settings["base"], more["base"])
        if isinstance(saved, TreePolicies):
            return saved.with_base(base)
        return saved if base is settings["base"] else type(saved)(**settings | {"base": base})
    old, new = settings["prices"], more["prices"]
    if isinstance(old, dict) or isinstance(new, dict):  # a file with no positive amount gives a plain list
        old, new = (one if isinstance(one, dict) else {} for one in (old, new))
        merged: Any = old | {name: sorted({*old.get(name, ()), *own}) for name, own in new.items()}
    else:
        merged = sorted({*old, *new})
    return saved if merged == old else type(saved)(**settings | {"prices": merged})


def _ids_by_content(rounds: list[Any]) -> list[str]:
    """With no ids, only the very same file can be known again. Rounds without bids shift no other round's id."""
    whole = hashlib.sha256(json.dumps(list(filter(None, rounds)), sort_keys=True).encode()).hexdigest()[:16]
    places = accumulate(int(bool(one)) for one in rounds)
    return [f"{whole}-{place}" if rounds[at] else f"{whole}-empty-{at + 1}" for at, place in enumerate(places)]


def _known_by_cells(learned: list[Any], rounds: list[Any], has_ids: bool, file: str) -> dict[int, int]:
    """A model's `build` gets every column, so a round holds its own id, even if it was learned under none."""
    if has_ids:
        return equal_rounds(learned, rounds)
    places, doubt = overlap(learned, rounds)
    if doubt:
        warn(
            f"{file}: some rounds have the {doubt!r} of earlier ones, and are learned as new. If that column is the "
            "round's id, name it with --round-column. If it comes round again, add a column of ids headed round."
        )
    return places


def unlearned(learner: Learner, history: History[Any], file: str) -> tuple[list[int], History[Any]]:
    """The places of the rounds that the learner has not seen, and those rounds. Their ids are entered in its notes."""
    problem, rounds = learner.problem, []
    for one in history.observations:
        problem = refined_for(problem, one)
        rounds.append(problem.check_observation(one))
    labels = history.labels or _ids_by_content(rounds)
    known, learned = learner.notes.setdefault("ids", {}), list(learner.history.observations)
    for label, observation in zip(labels, rounds, strict=True):
        if label in known and problem.check_observation(learned[known[label]]) != observation:
            raise InputError(
                f"{file}: the round with id {label!r} was learned before with other contents, and nothing was "
                "changed. Restore its rows, or give the new round a new id."
            )
    if problem.holds_code and any(label not in known for label in labels):
        for at, place in _known_by_cells(learned, rounds, history.labels is not None, file).items():
            known.setdefault(labels[at], place)
    new = [at for at, label in enumerate(labels) if label not in known]
    if len(new) < len(rounds):
        note(f"note: skipped {len(rounds) - len(new):,} round(s) of {file} that were already learned.")
    known |= {labels[at]: place for place, at in enumerate(new, learner.rounds)}
    return new, History([rounds[at] for at in new], labels=[labels[at] for at in new])
