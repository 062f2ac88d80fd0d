"""Narrowing the options by proof, before any model is built."""

from functools import singledispatch
from typing import Any

from gftpl_mip.core.deadline import Deadline
from gftpl_mip.core.grid import AnyGridProblem, Box
from gftpl_mip.core.history import History


@singledispatch
def narrow(problem: AnyGridProblem, history: History[Any], box: Box, deadline: Deadline) -> Box:
    """A box within `box` that still holds one of its best choices."""
    return box
