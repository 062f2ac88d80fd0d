"""Learn auctions online with mixed-integer programs. The names exported here are the whole public API."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# In a checkout, `oracles` and `formulations` sit beside this package; once installed they sit inside it.
_HERE = Path(__file__).parent
if not (_HERE / "oracles").is_dir() and (_HERE.parent / "pyproject.toml").is_file():
    __path__.append(str(_HERE.parent))

if TYPE_CHECKING:
    from gftpl_mip._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        """Load the API on first use, so that `gftpl --help` and solver processes start quickly."""
        if name == "__all__" or not (name.startswith("_") or (_HERE / name).is_dir()):
            api = importlib.import_module("gftpl_mip._api")
            if name in ("__all__", *api.__all__):
                return getattr(api, name)
        raise AttributeError(f"module 'gftpl_mip' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __getattr__("__all__")
