"""What each of many plans earns in each round, with each distinct piece of recourse valued once."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.history import History
from gftpl_mip.problems.model.bonus import Bonus, Pull
from gftpl_mip.problems.model.decisions import Values
from gftpl_mip.problems.model.pieces import Piece
from gftpl_mip.problems.model.recourse import list_all, settle
from gftpl_mip.problems.model.rules import ModelRules, Plan
from gftpl_mip.processes.deadline import checkpoint

_LISTED_PER_SOLVE = 20


def payoffs_by_round(rules: ModelRules, plans: Sequence[Plan], history: History[Any]) -> Floats:
    """As in `score`, a recourse whose value is not proven counts with its bound."""
    decided = np.array([[plan[name] for name in rules.names] for plan in plans], dtype=float)
    decided = rules.decisions.nearest(decided.reshape(len(plans), len(rules.names)))
    rounds = [one if isinstance(one, Bonus) else rules.round_of(one) for one in history.observations]
    pieces = dict.fromkeys(piece for one in rounds if not isinstance(one, Bonus) for piece in one.pieces)
    list_all(one for one, _ in pieces if math.prod(one.shape) <= _LISTED_PER_SOLVE * len(plans))
    settle((piece.recourse, own) for piece in pieces if not piece.recourse.listing for own in piece.own(decided))
    worths = {piece: _worths(piece, decided) for piece in pieces}
    digits, table = rules.bits.of(decided - rules.decisions.origin), np.empty((len(rounds), len(plans)))
    for at, one in enumerate(rounds):
        if isinstance(one, Pull):
            table[at] = [one.pays(plan) for plan in plans]
        elif isinstance(one, Bonus):
            table[at] = digits[:, rules.bits.position[one]] == one.value
        else:
            table[at] = sum(map(worths.__getitem__, one.pieces), decided @ one.gains) + one.apart + one.constant
    for at, column in np.argwhere(~(table < math.inf))[:1].tolist():
        rules.payoff(plans[column], history.observations[at])  # it says which round is unbounded
    return table


def _worths(piece: Piece, decided: Values) -> Floats:
    checkpoint()
    recourse, own = piece.recourse, piece.own(decided)
    values, unknown = np.zeros(len(own)), np.arange(len(own))
    if recourse.listing:
        numbers = recourse.numbers(own)
        values, unknown = recourse.listing.bounds[numbers], np.flatnonzero(~recourse.listing.settled[numbers])
    values[unknown] = [recourse.worth(one).bound for one in own[unknown]]
    return values
