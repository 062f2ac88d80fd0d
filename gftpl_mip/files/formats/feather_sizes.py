"""What a Feather file comes to once decompressed. Arrow would take that memory before it could be asked.

The sizes are in the file's FlatBuffers tables, which Arrow's File.fbs and Message.fbs define.
"""

from collections.abc import Iterator
from struct import iter_unpack, unpack_from
from typing import Any, NamedTuple

_FOOTER_DICTIONARIES, _FOOTER_BATCHES = 2, 3
_MESSAGE_HEADER, _DICTIONARY_DATA = 2, 1
_BATCH_NODES, _BATCH_BUFFERS, _BATCH_COMPRESSION = 1, 2, 3
_CONTINUATION = b"\xff\xff\xff\xff"


class _FlatTable(NamedTuple):
    data: bytes
    start: int

    @classmethod
    def pointed_to(cls, data: bytes, pointer: int) -> "_FlatTable":
        return cls(data, pointer + unpack_from("<I", data, pointer)[0])

    def place(self, field: int) -> int:
        """0 if the field is absent."""
        directory = self.start - unpack_from("<i", self.data, self.start)[0]
        is_listed = 4 + 2 * field < unpack_from("<H", self.data, directory)[0]
        offset: int = unpack_from("<H", self.data, directory + 4 + 2 * field)[0] if is_listed else 0
        return offset and self.start + offset

    def table(self, field: int) -> "_FlatTable":
        return self.pointed_to(self.data, self.place(field))

    def structs(self, field: int, integers: int) -> list[tuple[Any, ...]]:
        """A vector of structs, each of so many 64-bit integers."""
        if not self.place(field):
            return []
        first = self.table(field).start + 4
        size = 8 * integers * unpack_from("<I", self.data, first - 4)[0]
        return list(iter_unpack(f"<{integers}q", self.data[first : first + size]))


def batch_sizes(data: bytes) -> Iterator[tuple[int, int]]:
    """The values and the bytes in each batch. Raises `struct.error` if the file is damaged."""
    footer_end = len(data) - len(b"ARROW1") - 4
    footer = _FlatTable.pointed_to(data, footer_end - unpack_from("<i", data, footer_end)[0])
    for field in _FOOTER_DICTIONARIES, _FOOTER_BATCHES:
        for start, padded_length, body_length in footer.structs(field, 3):
            message = _FlatTable.pointed_to(data, start + (8 if data[start : start + 4] == _CONTINUATION else 4))
            batch, body = message.table(_MESSAGE_HEADER), start + (padded_length & 0xFFFFFFFF)
            if field == _FOOTER_DICTIONARIES:
                batch = batch.table(_DICTIONARY_DATA)
            size = body_length
            if batch.place(_BATCH_COMPRESSION):  # each buffer then starts with its length, or -1 if it is not packed
                buffers = batch.structs(_BATCH_BUFFERS, 2)
                size = sum(max(length, unpack_from("<q", data, body + at)[0]) for at, length in buffers if length)
            yield sum(max(0, length) for length, _ in batch.structs(_BATCH_NODES, 2)), size
