"""Reserve prices for identical units."""

from gftpl_mip.problems.reserves.scoring import Reserves

__all__ = ["Reserves"]
