"""A column of bundles, written as a+b."""

from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.column import Coded
from gftpl_mip.files.layouts.roles import Layout
from gftpl_mip.game.names import natural_key
from gftpl_mip.problems.auctions.bundles import items_of


def bundles(layout: Layout) -> Coded:
    """Each bundle in one spelling, its items in natural order."""
    coded, spelled = layout.names("items"), []
    for code, text in enumerate(coded.texts):
        try:
            spelled.append("+".join(sorted(items_of(text), key=natural_key)))
        except InputError as error:
            raise layout.table.error(coded.first_row(code), str(error)) from None
    return Coded.merging(spelled, coded.codes)


def list_bundle(listed: dict[str, float], bundle: str, value: float) -> None:
    """Of two rows for one bundle only the higher can be chosen, so it alone is kept, in its own place."""
    if value > listed.get(bundle, -1.0):
        listed.pop(bundle, None)
        listed[bundle] = value
