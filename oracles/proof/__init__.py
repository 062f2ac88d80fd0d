"""From an action and a bound to what may be claimed."""
