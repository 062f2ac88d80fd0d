"""Learn auctions online with mixed-integer programs."""

from pathlib import Path

# In a checkout, `oracles` and `formulations` sit beside this package; once installed they sit inside it.
_HERE = Path(__file__).parent
if not (_HERE / "oracles").is_dir() and (_HERE.parent / "pyproject.toml").is_file():
    __path__.append(str(_HERE.parent))
