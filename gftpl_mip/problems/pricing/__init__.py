"""Item prices."""
