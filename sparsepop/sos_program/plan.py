"""How an SOS program becomes an SDP, and the other ways to try if that gives no clear answer."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ..moment.options import TermSparsity
from ..support.errors import TooLargeError
from .assembly import SosSdp, build
from .bases import MOST_TERMS, bases_of
from .centres import centres_of
from .claims import Program
from .polynomials import EXCUSED
from .rays import plain_ray

# Cliques can lose solutions. So a program is solved without them if it then has so few terms before the
# elimination, and so few equations after it, which take about a second, ...
CHEAP_TERMS, CHEAP_EQUATIONS = 50_000, 1500
# ... or if it fails with them, and has at most so many.
AFFORDABLE_TERMS, AFFORDABLE_EQUATIONS = 500_000, 5000


@dataclass(frozen=True, eq=False)
class Plan:
    program: Program
    sparse: bool | None = None  # whether to use cliques; None decides by the size
    term_sparsity: TermSparsity = TermSparsity.NONE
    compiled: bool = True

    @cached_property
    def first(self) -> SosSdp:
        claims = self._cleaned.claims
        centred = [
            claim.centred(centre).cleaned(EXCUSED) for claim, centre in zip(claims, centres_of(claims))
        ]
        return self._sdp(replace(self.program, claims=centred))

    def sdps(self) -> Iterator[SosSdp]:
        yield (first := self.first)
        if self._may_be_dense(first) and (
            dense := self._dense(first, AFFORDABLE_TERMS, AFFORDABLE_EQUATIONS)
        ):
            yield dense
        if any(claim.centre for claim in first.program.claims):
            yield self._sdp(self._cleaned)

    @cached_property
    def _cleaned(self) -> Program:
        return replace(self.program, claims=[claim.cleaned() for claim in self.program.claims])

    def _sdp(self, program: Program) -> SosSdp:
        sdp = self._built(program, self.sparse is not False, MOST_TERMS)
        return (self._may_be_dense(sdp) and self._dense(sdp, CHEAP_TERMS, CHEAP_EQUATIONS)) or sdp

    def _may_be_dense(self, sdp: SosSdp) -> bool:
        return not sdp.bases.is_complete and self.sparse is None and self.term_sparsity is TermSparsity.NONE

    def _dense(self, sdp: SosSdp, terms: int, equations: int) -> SosSdp | None:
        with suppress(TooLargeError):
            dense = self._built(sdp.program, False, terms)
            if len(dense.keys) <= equations or plain_ray(dense.system):
                return dense
        return None

    def _built(self, program: Program, sparse: bool, most_terms: int) -> SosSdp:
        bases = bases_of(program, sparse, self.compiled, most_terms)
        return build(program, bases, self.term_sparsity, self.compiled)
