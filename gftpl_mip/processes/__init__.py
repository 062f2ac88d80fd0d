"""Time limits, Ctrl-C, and work that runs in a process of its own."""
