from collections.abc import Iterable
from typing import Any

from ...support.arrays import Flags, Floats, Ints

class Rules:
    def __init__(self, rows: Any, definitions: Any, is_whole: Flags, objective: int) -> None: ...
    def propagate(
        self, lower: Floats, upper: Floats, changed: Iterable[int] | None, is_root: bool = True
    ) -> tuple[bool, bytes | None, int]: ...

class Fixing:
    def __init__(self, rules: Rules, integers: Ints) -> None: ...
    def search(
        self, lower: Floats, upper: Floats, wanted: Floats, failures: Floats, noise: Floats, limit: int
    ) -> tuple[bool, int]: ...
