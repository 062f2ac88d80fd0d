"""Checking an action that has one entry for each name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import amount
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import listing

PriceVector: TypeAlias = dict[str, float]


def entries_for(names: Sequence[str], action: object) -> list[Any]:
    """An action's entry for each name, in order. The action must have those keys and no others."""
    if not isinstance(action, Mapping):
        raise InputError(f"The action is a {type(action).__name__}. Give a dict with an entry for {listing(names)}.")
    if missing := [name for name in names if name not in action]:
        raise InputError(f"The action has no entry for {listing(missing)}. Add one for every name in the log.")
    if len(action) > len(names):
        unknown = sorted(set(action) - set(names), key=str)
        raise InputError(f"The action names {listing(unknown)}, unknown here. Use only {listing(names)}.")
    return [action[name] for name in names]


def price_vector(names: Sequence[str], action: object) -> Floats:
    """An action's prices in the order of `names`, on a list or not."""
    entries = zip(names, entries_for(names, action), strict=True)
    return np.array([amount(price, f"The price for {name!r}") for name, price in entries])


def unknown_names(names: Iterable[str]) -> InputError:
    return InputError(f"The bids name {listing(names)}, unknown to this problem. Add them to its names.")
