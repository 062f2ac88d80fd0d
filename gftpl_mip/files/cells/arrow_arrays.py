"""Arrow's ways of storing a value once for many cells: what they come to unpacked, and the unpacking."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gftpl_mip.arithmetic.arrays import Floats

_WITHOUT_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}
_TEXTS = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
_LIST_VIEWS = (pa.ListViewArray, pa.LargeListViewArray)
_LISTS = (pa.ListArray, pa.LargeListArray, pa.FixedSizeListArray, *_LIST_VIEWS)
_PYTHON_OBJECT = 100
"""About the bytes that an entry of a list or struct takes, since each is read as a Python object."""


def unpacked(array: Any) -> Any:
    """One array, with no chunks, dictionary, runs or views."""
    if isinstance(array, pa.ChunkedArray):
        chunks = [unpacked(chunk) for chunk in array.chunks] or [pa.nulls(0)]
        return chunks[0] if len(chunks) == 1 else pa.concat_arrays(chunks)
    if isinstance(array, pa.DictionaryArray):
        return unpacked(array.dictionary).take(array.indices)
    if isinstance(array, pa.RunEndEncodedArray):
        return unpacked(array.values).take(_runs(array))
    is_view = pa.types.is_string_view(array.type) or pa.types.is_binary_view(array.type)
    return _without_views(array) if is_view else array


def _without_views(array: Any) -> Any:
    try:
        return array.cast(_WITHOUT_VIEWS[array.type])
    except pa.ArrowNotImplementedError:  # before Arrow 18
        return pa.array(array.to_pylist(), _WITHOUT_VIEWS[array.type])


def _runs(array: Any) -> Any:
    """The run that each cell is in."""
    return np.searchsorted(array.run_ends.to_numpy(), np.arange(len(array)) + array.offset, side="right")


def unpacked_bytes(array: Any, uses: Floats | None = None) -> float:
    """Found without unpacking. `uses` says how many cells each entry stands for; by default, one.

    >>> unpacked_bytes(pa.array(["abc", "de", "abc"]).dictionary_encode())
    8.0
    """
    if isinstance(array, pa.ChunkedArray):
        return sum(map(unpacked_bytes, array.chunks))
    count = float(len(array) if uses is None else uses.sum())
    if not count:
        return 0.0
    if isinstance(array, pa.ExtensionArray):
        return unpacked_bytes(array.storage, uses)
    if isinstance(array, pa.DictionaryArray):
        if array.null_count and uses is not None:
            uses = uses[array.indices.is_valid().to_numpy(zero_copy_only=False)]
        return _bytes_of_chosen(array.dictionary, array.indices.drop_null().to_numpy(), uses)
    if isinstance(array, pa.RunEndEncodedArray):
        return _bytes_of_chosen(array.values, _runs(array), uses)
    if isinstance(array, pa.StructArray | pa.UnionArray):
        fields = [array.field(at) for at in range(array.type.num_fields)]
        inner = (unpacked_bytes(one, uses if len(one) == len(array) else None) for one in fields)
        return count * _PYTHON_OBJECT * len(fields) + sum(inner)
    if isinstance(array, _LISTS):
        return _bytes_of_lists(array, uses)
    if array.type in _TEXTS:
        lengths = pc.binary_length(array).fill_null(0).to_numpy()
    elif pa.types.is_string_view(array.type) or pa.types.is_binary_view(array.type):  # 16 bytes, the length first
        views = np.frombuffer(array.buffers()[1], np.int32, 4 * len(array), 16 * array.offset)
        lengths = views[::4] * array.is_valid().to_numpy(zero_copy_only=False)
    else:
        return 0.0 if pa.types.is_null(array.type) else count * float(array.type.bit_width) / 8
    return float(lengths.sum(dtype=np.int64) if uses is None else (lengths * uses).sum())


def _bytes_of_chosen(values: Any, chosen: Any, uses: Floats | None) -> float:
    return unpacked_bytes(values, np.bincount(chosen.astype(np.int64), uses, len(values)).astype(float))


def _bytes_of_lists(array: Any, uses: Floats | None) -> float:
    if isinstance(array, pa.FixedSizeListArray):
        starts = (np.arange(len(array)) + array.offset) * array.type.list_size
        ends = starts + array.type.list_size
    else:
        offsets = array.offsets.to_numpy().astype(np.int64)
        starts = offsets[: len(array)]
        ends = starts + array.sizes.to_numpy() if isinstance(array, _LIST_VIEWS) else offsets[1:]
    first, last = int(starts.min()), int(ends.max())
    entries = float(((ends - starts) * (1.0 if uses is None else uses)).sum())
    values = array.values[first:last]
    if uses is None and not isinstance(array, _LIST_VIEWS):
        return entries * _PYTHON_OBJECT + unpacked_bytes(values)
    opened, closed = (np.bincount(edges - first, uses, len(values) + 1) for edges in (starts, ends))
    return entries * _PYTHON_OBJECT + unpacked_bytes(values, np.cumsum(opened - closed)[:-1].astype(float))
