"""The project's own measurements. Run one as `python -m benchmarks.NAME`."""
