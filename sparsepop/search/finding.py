"""What a search has shown."""

from dataclasses import dataclass
from enum import StrEnum

from ..proof.records import Path, Proof
from ..support.arrays import Floats
from .incumbent import Incumbent
from .progress import Boxed, Ending


class Unproved(StrEnum):
    """Why a bound is numerical."""

    FREE = "its rounding errors cannot be bounded, as some variables have no bounds"
    POLE = "a term has no bound near a pole, so its rounding errors have none"
    WIDE = "the SDP's residuals outweigh the gap on a box this wide"
    LIMIT = "the search ended before its proof did"
    LONG = "the model is too long to multiply out in a proof"
    DISK = "the proof could not be written to a temporary file"
    MOVED = "the objective falls without end only once the data move"


@dataclass(frozen=True, eq=False)
class Finding:
    incumbent: Incumbent  # with the model that its points belong to
    ending: Ending
    bound: float
    proof: Proof | None = None
    nodes: int = 0
    work: float = 0.0
    notes: tuple[str, ...] = ()  # for the user
    path: Path | None = None  # along which the checker has found the model unbounded
    movable: Floats | None = None  # a point that only moved data admit
    boxed: Boxed | None = None
    unproved: Unproved | None = None

    @property
    def is_cut_short(self) -> bool:
        return self.ending not in (Ending.FINISHED, Ending.EXHAUSTED)

    def pass_on_interrupt(self) -> None:
        """Ctrl-C in a search within another ends both."""
        if self.ending is Ending.INTERRUPTED:
            raise KeyboardInterrupt
