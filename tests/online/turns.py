from tests.cases import VARIANTS
from tests.conftest import seeds


def in_turn(count, variant):
    """CI runs all so many seeds. Elsewhere a variant runs two of them, and the next variant goes on from there."""
    return [(2 * VARIANTS.index(variant) + step) % count for step in seeds(2, count)]
