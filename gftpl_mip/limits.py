"""Sizes past which work is refused, before the memory is taken."""

from gftpl_mip.errors import TooLargeError

MAX_BYTES = 2_000_000_000
MAX_ROWS = 50_000_000
MAX_CELLS = 200_000_000
MAX_HEADINGS = 100_000
MAX_SLOW_ROWS, MAX_SLOW_CELLS = 10_000_000, 30_000_000
"""For the formats that are read one cell at a time."""
MAX_XML_ELEMENTS = 12_000_000
MAX_JSON_LEVELS = 100
MAX_DOCUMENT_VALUES = 5_000_000
MAX_NAMES = 1_000_000
MAX_PRICES = 100_000
MAX_NONZEROS = 20_000_000
MAX_TABLE = 50_000_000
MAX_STATES = 200_000_000
MAX_LISTED = 1_000_000
MAX_COLUMNS = 2_000_000
MAX_MODEL_BYTES = 100_000_000
MAX_MODEL_WORDS = 3_000_000
MAX_SCENARIOS, MAX_SCENARIO_NUMBERS = 20_000, 100_000_000
MAX_UNITS = 10**15


def require_at_most(count: float, limit: int, what: str, remedy: str) -> None:
    """Refuse `count` of `what` if that is more than `limit`."""
    if count > limit:
        shown = f"{round(count):,}" if count < 10**15 else "more than 10^15"
        raise TooLargeError(f"{shown} {what}: the limit is {limit:,}. {remedy}")
