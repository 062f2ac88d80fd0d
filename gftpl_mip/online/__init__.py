"""The thin online layer. It knows problems and oracles only through `game`. Start reading at `ftpl.py`."""
