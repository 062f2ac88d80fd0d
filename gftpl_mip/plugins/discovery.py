"""Finding the files of a package, so that adding one needs no list to be kept."""

import importlib
import pkgutil
from functools import cache


@cache
def module_names(package: str) -> tuple[str, ...]:
    """The package's modules, without importing them. A leading underscore hides one."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return tuple(sorted(module.name for module in found if not module.name.startswith("_")))


@cache
def import_all(package: str) -> None:
    """Import every module of the package and of those inside it, for the sake of what each registers."""
    for name in module_names(package):
        if hasattr(importlib.import_module(f"{package}.{name}"), "__path__"):
            import_all(f"{package}.{name}")
