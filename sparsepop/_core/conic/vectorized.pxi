# The kernels that are compiled once for each instruction set.

include "lanes.pxi"
include "small_matrices.pxi"
include "batches.pxi"
include "scaling.pxi"
include "pattern.pxi"
include "schur.pxi"
include "second_order.pxi"
include "substitution.pxi"
include "halves.pxi"
include "cholesky.pxi"
