"""Accounting for every action without a solver: tables, recursions and shortlists."""
