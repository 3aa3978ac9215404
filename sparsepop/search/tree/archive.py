"""What a tree has finished with: in memory while that is little, and then in a temporary file."""

import io
import pickle
import tempfile
import weakref
from typing import IO, Any

MOST_IN_MEMORY = 32 << 20


class Archive:
    """The file has no name, and so goes with the archive, or with the process."""

    def __init__(self, content: bytes = b"", most_in_memory: int = MOST_IN_MEMORY) -> None:
        self._file: IO[bytes] = io.BytesIO(content)
        self._size, self._most_in_memory, self._is_at_end = len(content), most_in_memory, False
        self.is_whole = True  # False once something has found no room

    def __reduce__(self) -> tuple[Any, ...]:
        return Archive, (self.content(),)

    def content(self) -> bytes:
        self._file.seek(0)
        self._is_at_end = False
        return self._file.read(self._size)

    def put(self, item: Any) -> int | None:
        return self.append(pickle.dumps(item, pickle.HIGHEST_PROTOCOL))

    def append(self, content: bytes) -> int | None:
        """Gives its place, or None if the disk has no room."""
        place = self._size
        try:
            if place > self._most_in_memory and isinstance(self._file, io.BytesIO):
                self._move_to_disk()
            if not self._is_at_end:
                self._file.seek(place)
            self._is_at_end = False
            if self._file.write(content) != len(content):
                raise OSError
        except OSError:
            self.is_whole = False
            return None
        self._size, self._is_at_end = place + len(content), True
        return place

    def get(self, place: int) -> Any:
        """Only this process wrote the file, so its pickles are safe."""
        self._is_at_end = False
        self._file.seek(place)
        return pickle.load(self._file)

    def _move_to_disk(self) -> None:
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - it outlives this call
        weakref.finalize(self, file.close)
        if file.write(self.content()) != self._size:
            raise OSError
        self._file = file
