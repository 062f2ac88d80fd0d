"""A history as a DataFrame, and its first and last rounds for printing."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.printing.cards import Grid, brief, cell
from gftpl_mip.printing.log_forms import AUCTIONS, LogForm

if TYPE_CHECKING:
    import pandas as pd

_FIRST, _LAST = 5, 2


def first_and_last(history: Any) -> Grid:
    """It reads only the rounds that it shows."""
    count, rows = len(history), []
    for at in range(count) if count <= _FIRST + _LAST + 1 else [*range(_FIRST), None, *range(count - _LAST, count)]:
        if at is None:
            rows.append(["…", "", ""])
            continue
        ((weight, observation),) = history[at : at + 1]
        label = at + 1 if history.labels is None else history.labels[at]
        rows.append([cell(label), cell(weight), brief(observation, 4)])
    return Grid(["round", "weight", "observation"], rows)


def listed_rows(observations: Iterable[Any], form: LogForm) -> "tuple[Ints, pd.DataFrame]":
    """Each row's round, and the rows. A round with nothing in it keeps one empty row, as it would in a file."""
    import pandas as pd

    rounds, rows = [], []
    for at, observation in enumerate(observations):
        own = list(form.rows(observation)) or [{}]
        rounds += [at] * len(own)
        rows += own
    frame = pd.DataFrame(rows, index=range(len(rows)))
    return np.array(rounds, dtype=np.int64), frame.reindex(columns=list(dict.fromkeys([*form.headings, *frame])))


def log_frame(
    rounds: Ints, rows: "pd.DataFrame", form: LogForm, labels: Sequence[str] | None, weights: Floats
) -> "pd.DataFrame":
    """The rows with their rounds' ids, and with weights if any is not 1."""
    if form.headings == AUCTIONS.headings:
        rows = _with_groups(rounds, rows)
    if form.id_heading or (labels is not None and not _has_column_of(labels, rows)):
        ids = rounds + 1 if labels is None else np.array(labels, dtype=object)[rounds]
        rows.insert(0, _unused(form.id_heading or "round", rows), ids)
    if (weights != 1).any():
        rows[_unused("weight", rows)] = weights[rounds]
    return rows


def _with_groups(rounds: Ints, rows: "pd.DataFrame") -> "pd.DataFrame":
    """A name with several bids in one auction is a group. Read as a bidder, it would keep only its highest."""
    if "group" in rows:
        return rows.assign(group=rows["group"].fillna(rows["bidder"]))
    codes, names = rows["bidder"].factorize()
    pairs = np.sort(rounds * (len(names) + 1) + codes)
    return rows.rename(columns={"bidder": "group"}) if (np.diff(pairs) == 0).any() else rows


def _has_column_of(labels: Sequence[str], rows: "pd.DataFrame") -> bool:
    return any(list(map(str, rows[heading])) == list(labels) for heading in rows)


def _unused(heading: str, rows: "pd.DataFrame") -> str:
    return _unused(f"{heading}_", rows) if heading in rows else heading
