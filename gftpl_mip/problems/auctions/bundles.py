"""Bundles of items, written as "a+b"."""

from functools import lru_cache

from gftpl_mip.errors import InputError


@lru_cache(maxsize=1 << 16)
def items_of(bundle: str) -> tuple[str, ...]:
    items = tuple(item.strip() for item in bundle.split("+")) if isinstance(bundle, str) else ("",)
    if "" in items:
        raise InputError(f"The bundle {bundle!r} has an item with no name. Write a bundle as text, such as a+b.")
    if len(set(items)) < len(items):
        raise InputError(f"The bundle {bundle!r} repeats an item. List each item once.")
    return items
