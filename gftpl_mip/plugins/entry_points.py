"""What other installed packages offer through entry points. Nothing of theirs is imported until it is asked for."""

from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import EntryPoint, distributions
from typing import Any, NamedTuple

from gftpl_mip.errors import InputError, MissingSolverError, SolverError

ORACLES, SOLVERS = "gftpl_mip.oracles", "gftpl_mip.solvers"


class Offer(NamedTuple):
    name: str
    target: str
    """As module:attribute."""
    package: str
    version: str

    def load(self) -> Any:
        """What it names. Of a class, an instance."""
        try:
            found = EntryPoint(self.name, self.target, "").load()
            return found() if isinstance(found, type) else found
        except (Exception, SystemExit) as error:
            kind = MissingSolverError if isinstance(error, ImportError) else SolverError
            raise kind(self.fault(f"cannot be loaded ({type(error).__name__}: {error})")) from error

    def fault(self, cause: str) -> str:
        return f"The plug-in {self.name} of {self.package} {self.version} {cause}. Mend or upgrade that package."


def offered_names(group: str) -> list[str]:
    return sorted({offer.name for offer in _offers(group)})


def find_offer(group: str, name: str) -> Offer | None:
    """In any letter case."""
    offers = {offer.target: offer for offer in _offers(group) if offer.name == name.lower()}
    if len(offers) > 1:
        packages = " and ".join(sorted(offer.package for offer in offers.values()))
        raise InputError(f"The packages {packages} each offer a plug-in called {name}. Uninstall all but one.")
    return next(iter(offers.values()), None)


def _offers(group: str) -> Iterator[Offer]:
    """One package at a time, since `entry_points()` gives up on all of them if one's metadata is damaged."""
    seen = set()
    for package in distributions():
        with suppress(Exception):
            entries = package.entry_points.select(group=group)
            if entries and package.name not in seen:  # a copy further down the path is never imported
                seen.add(package.name)
                yield from [Offer(one.name.lower(), one.value, package.name, package.version) for one in entries]
