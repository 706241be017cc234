# The discrete kernel, written once over a number type `real` and built three times:
# baseline.pyx and avx2.pyx in doubles, deep.pyx in wide numbers. Each file below uses
# only those above it.

include "ties.pxi"
include "state.pxi"
include "masses.pxi"
include "convolve.pxi"
include "shelf.pxi"
include "thinning.pxi"
include "overflow.pxi"
include "costs.pxi"
include "search.pxi"
include "joint.pxi"
include "foresight.pxi"
include "tables.pxi"
include "rows.pxi"
include "group.pxi"
include "lanes.pxi"
include "recurrences.pxi"
include "diagonals.pxi"
include "batch.pxi"
