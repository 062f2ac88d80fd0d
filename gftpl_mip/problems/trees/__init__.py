"""Decision trees whose leaves are actions of another problem."""

from gftpl_mip.problems.trees.scoring import TreePolicies

__all__ = ["TreePolicies"]
