"""Multi-unit allocation."""

from gftpl_mip.problems.allocation.scoring import Allocation

__all__ = ["Allocation"]
