from ...support.arrays import Floats
from .system import System

def usable_start(start: Floats, lower: Floats, upper: Floats) -> None: ...

class Interior:
    def __init__(self, system: System) -> None: ...
    def distance(self, point: Floats, lower: Floats, upper: Floats) -> float: ...
    @property
    def steepest_equality(self) -> float: ...
    def __call__(
        self,
        point: Floats,
        multipliers: Floats,
        lower: Floats,
        upper: Floats,
        mu: float,
        deadline: float,
        limit: int,
        slope_limit: float = ...,
    ) -> tuple[bool, bool, int]: ...
