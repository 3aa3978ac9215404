from collections.abc import Iterable
from typing import Any

from ...support.arrays import Flags, Floats

class Rules:
    def __init__(self, rows: Any, definitions: Any, is_whole: Flags, objective: int) -> None: ...
    def propagate(
        self, lower: Floats, upper: Floats, changed: Iterable[int] | None
    ) -> tuple[bool, bytes | None, int]: ...
