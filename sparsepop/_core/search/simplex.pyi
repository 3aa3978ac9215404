from ...support.arrays import Floats, Ints

class Simplex:
    value: float
    work: int
    pivots: int
    def __init__(self, n: int, start: Ints, indices: Ints) -> None: ...
    def solve(
        self, costs: Floats, values: Floats, lows: Floats, highs: Floats, sides: bytes | None = ...,
        pivots: int = ..., enough: float = ...,
    ) -> tuple[int, Floats, Floats, bytes]: ...  # fmt: skip
