"""Amounts, arrays, and what floats can tell apart."""
