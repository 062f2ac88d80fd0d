"""Narrowing the options by proof, before any model is built."""

from functools import singledispatch
from typing import Any

from gftpl_mip.game.grid import AnyGridProblem, Box
from gftpl_mip.game.history import History
from gftpl_mip.processes.deadline import Deadline


@singledispatch
def narrow(problem: AnyGridProblem, history: History[Any], box: Box, deadline: Deadline) -> Box:
    """A box within `box` that still holds one of its best choices."""
    return box
