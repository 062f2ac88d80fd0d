"""The garbage collector's pace, for a process that is all our own. A program that imports us keeps its own pace."""

import gc

_NEW_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_garbage_rarely() -> None:
    """Importing and compiling make many objects that all stay alive, and by default Python searches them often."""
    gc.set_threshold(_NEW_OBJECTS_BETWEEN_COLLECTIONS)
