"""Searches and bounds for continuous item prices, by kind of buyer."""
