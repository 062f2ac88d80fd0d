"""A solver that another package offers. Like the built-in ones, it is loaded only in a process of its own."""

from functools import cache, cached_property
from typing import Any, cast

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import MissingSolverError, SolverError
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._isolation import Isolated
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult
from gftpl_mip.plugins.entry_points import Offer

_SECONDS_TO_LOAD = 60.0


class Installed(Isolated):
    """Making one loads nothing, so a broken package fails only those who use its solver."""

    def __init__(self, offer: Offer) -> None:
        self.name, self.note, self.install = offer.name, f"from {offer.package}", f"pip install {offer.package}"
        self._offer, self._backend = offer, _Offered(offer)

    def version(self) -> str:
        return cast(str, self._ask(self._backend.version))

    @cached_property
    def integer_only(self) -> bool:  # type: ignore[override]
        return cast(bool, self._ask(_is_integer_only, self._offer))

    def _ask(self, function: Any, *arguments: Any) -> Any:
        try:
            return self.call(_SECONDS_TO_LOAD, function, *arguments)
        except TimeoutError:
            raise SolverError(self._offer.fault("does not finish loading")) from None


class _Offered(Backend):
    def __init__(self, offer: Offer) -> None:
        self.name, self._offer = offer.name, offer

    def version(self) -> str:
        own = getattr(_loaded(self._offer), "version", self._offer.version)
        return str(own() if callable(own) else own)

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        try:
            result = _loaded(self._offer).solve(model, options, start)
        except ImportError as error:
            raise MissingSolverError(self._offer.fault(f"lacks something that it needs ({error})")) from None
        if not isinstance(result, SolverResult):
            raise SolverError(self._offer.fault(f"returned a {type(result).__name__}, not a SolverResult"))
        return result


def _is_integer_only(offer: Offer) -> bool:
    return bool(getattr(_loaded(offer), "integer_only", False))


@cache
def _loaded(offer: Offer) -> Any:
    if not callable(getattr(solver := offer.load(), "solve", None)):
        raise SolverError(offer.fault("has no method solve(model, options, start)"))
    return solver
