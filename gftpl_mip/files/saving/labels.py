"""Parts of a user's round that JSON would write, but read back without their labels."""

from typing import Any


def mislabelled(value: Any) -> str | None:
    """The first such part and its remedy, in words. `{0: 5}`, for one, would come back as `{"0": 5}`."""
    if isinstance(value, dict):
        for key in value:
            if not isinstance(key, str):
                return f"the key {key!r}, which would be read back as text. Use text for keys"
        return next(filter(None, map(mislabelled, value.values())), None)
    if _has_labels(value):
        return f"a {type(value).__name__}, which would be read back as a list with no labels. Use a dict"
    if isinstance(value, list | tuple):
        return next(filter(None, map(mislabelled, value)), None)
    return None


def _has_labels(value: Any) -> bool:
    """True of a named tuple, a numpy record, and a Series whose labels are not just its positions."""
    if hasattr(value, "_fields") or getattr(getattr(value, "dtype", None), "names", None):
        return True
    return hasattr(value, "tolist") and hasattr(value, "keys") and list(value.keys()) != list(range(len(value)))
