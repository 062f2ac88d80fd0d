"""A two-stage program in SMPS, from its three files, as a model and its scenarios."""

import glob
import itertools
import math
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.errors import InputError
from gftpl_mip.files.layouts.described import described
from gftpl_mip.files.model_formats.draft import Draft
from gftpl_mip.files.model_formats.mps import read_mps
from gftpl_mip.files.model_formats.smps_stoch import Chance, read_chances
from gftpl_mip.files.model_formats.smps_time import first_stage
from gftpl_mip.files.options.models import minimises, parsed, warn_of_remarks
from gftpl_mip.game.history import History
from gftpl_mip.game.names import natural_key
from gftpl_mip.limits import MAX_SCENARIO_NUMBERS, MAX_SCENARIOS, require_at_most
from gftpl_mip.problems.model import ModelProblem

_Read = TypeVar("_Read")
_ENDINGS = {"core": "cor|core|mps", "time": "tim|time", "stoch": "sto|stoc|stoch"}
_PACKED = r"(\.(gz|bz2|xz|zst))?"
_KEPT = "_second_stage"


def holds_scenarios(source: Any, chosen_format: str | None, model: Any) -> bool:
    """A file that is named as a core needs no format."""
    if chosen_format or model is not None:
        return chosen_format == "smps"
    given = source if isinstance(source, list | tuple) else [source]
    return any(isinstance(one, str | os.PathLike) and re.search(rf"(?i)\.core?{_PACKED}$", str(one)) for one in given)


def files_of(core: str) -> list[str]:
    return [core, _beside(core, "time"), _beside(core, "stoch")]


def cores_in(given: Iterable[Any]) -> list[str]:
    """A folder stands for the core files in it and below it, and any of a program's three files for the core."""
    found = []
    for one in map(os.fspath, given):
        if os.path.isdir(one):
            inside = (str(path) for path in Path(one).rglob("*") if _stem(str(path), "time"))
            if not (paths := sorted(inside, key=natural_key)):
                raise InputError(f"{one} holds no program in SMPS. Give a folder with files named .cor, .tim and .sto.")
        else:
            paths = [one] if os.path.lexists(one) else sorted(glob.glob(one), key=natural_key) or [one]
        found += [path if _stem(path, "core") else _beside(path, "core") for path in paths]
    return list(dict.fromkeys(found))


def _stem(path: str, kind: str) -> str | None:
    found = re.fullmatch(rf"(?is)(.+)\.({_ENDINGS[kind]}){_PACKED}", path)
    return found[1] if found else None


def _beside(path: str, kind: str) -> str:
    stem = next(filter(None, (_stem(path, one) for one in _ENDINGS)), path)
    alike = [one for one in glob.glob(f"{glob.escape(stem)}.*") if _stem(one, kind) == stem]
    if not alike:
        raise InputError(
            f"{stem}.{_ENDINGS[kind][:3]}: no such file. A program in SMPS is a .cor, a .tim and a .sto file of one "
            f"name. Put its {kind} file there."
        )
    return min(alike, key=lambda one: (".mps" in one[len(stem) :].lower(), one))


def read_scenarios(
    source: Any, sense: str | None, sample: int | None, seed: int, encoding: str | None
) -> tuple[ModelProblem, History[Any]]:
    """Every scenario with its probability as its weight, or else so many draws of equal weight."""
    given = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(one, str | os.PathLike) and one != "-" for one in given):
        raise InputError("A program in SMPS is three files, so it needs a path. Give that of the .cor file.")
    if len(cores := cores_in(given)) != 1:
        raise InputError(f"{len(cores):,} programs are given. Name one, or compare them with gftpl bench.")

    def read(path: str, reader: Callable[[str], _Read]) -> _Read:
        return parsed(path, reader, encoding)[1]

    core = read(cores[0], read_mps)
    core.minimises = core.minimises if sense is None else minimises(sense)
    warn_of_remarks(cores[0], core)
    decisions = read(_beside(cores[0], "time"), lambda text: first_stage(text, core))
    chances = read(stoch := _beside(cores[0], "stoch"), lambda text: read_chances(text, core))
    warn_of_remarks(stoch, core)
    keys = list({key: None for chance in chances for outcome in chance.outcomes for key in outcome})
    size = len(keys) + len(core.columns) + sum(len(row.terms) for row in core.rows)
    most = min(MAX_SCENARIOS, MAX_SCENARIO_NUMBERS // size)
    history = _every_scenario(chances, most, stoch) if sample is None else _draws(chances, most, sample, seed)
    _keep_in_second_stage(core, set(decisions), chances)
    try:
        problem = ModelProblem(core.stored() | {"varies": keys, "placeholders": True}, decisions)
        problem.totals(history)  # a faulty scenario is refused now
    except InputError as error:
        raise InputError(f"{cores[0]}: {error}") from None
    drawn = sample and f"as {sample:,} drawn scenarios, so values and bounds are for those and not for all"
    return problem, described(history.in_form(problem.log_form), drawn or None)


def _every_scenario(chances: list[Chance], most: int, name: str) -> History[Any]:
    possible = [[at for at, probability in enumerate(one.probabilities) if probability] for one in chances]
    remedy = f"Draw some of them with --sample {min(most, 1000)}."
    require_at_most(min(10**16, math.prod(map(len, possible))), most, f"scenarios in {name}", remedy)
    picks = list(itertools.product(*possible))
    weights = [math.prod(one.probabilities[at] for one, at in zip(chances, own, strict=True)) for own in picks]
    return History(_joined(chances, picks), weights)


def _draws(chances: list[Chance], most: int, count: int, seed: int) -> History[Any]:
    """A longer sample begins with a shorter one, so a saved state can go on."""
    require_at_most(whole_number(count, "The sample (--sample)"), most, "draws", "Give a smaller --sample.")
    uniform = np.random.default_rng(whole_number(seed, "The seed (--seed)", 0)).random((count, len(chances))).T
    ends = [np.cumsum(one.probabilities) for one in chances]
    picks = np.transpose([own.searchsorted(own[-1] * at, "right") for own, at in zip(ends, uniform, strict=True)])
    labels = [f"seed-{seed}-draw-{number + 1}" for number in range(count)]
    return History(_joined(chances, picks.tolist()), [1 / count] * count, labels=labels)


def _joined(chances: list[Chance], picks: Iterable[Iterable[int]]) -> list[dict[str, float]]:
    outcomes = ((one.outcomes[at] for one, at in zip(chances, own, strict=True)) for own in picks)
    return [{key: value for outcome in own for key, value in outcome.items()} for own in outcomes]


def _keep_in_second_stage(core: Draft, decisions: set[str], chances: list[Chance]) -> None:
    """A random row of decisions alone would be a rule, which may not vary. So it gets a variable that is always 0."""
    outcomes = [outcome for chance in chances for outcome in chance.outcomes]
    keys, may_vanish = set().union(*outcomes), {key for one in outcomes for key, value in one.items() if not value}
    touched = keys | {key[:at] for key in keys for at, letter in enumerate(key) if letter == ":"}
    for row in core.rows:
        steady = (name for name, factor in row.terms.items() if factor and f"{row.name}:{name}" not in may_vanish)
        if row.name in touched and decisions.issuperset(steady):
            column = core.column(row.name + _KEPT, row.line)
            column.upper, column.integer, row.terms[column.name] = 0.0, True, 1.0
