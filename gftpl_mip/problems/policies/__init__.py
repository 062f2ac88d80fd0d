"""Reserves that depend on features."""

from gftpl_mip.problems.policies.scoring import FeaturePolicies

__all__ = ["FeaturePolicies"]
