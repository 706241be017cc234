# Rows of numbers with one pharmacy in each lane, and vector arithmetic on their parts.
#
# Loops over the parts of a row are unrolled, so a local row stays in registers.

cdef extern from "vector.h" nogil:
    enum: LANES, PARTS, WIDTH "VECTOR_WIDTH"  # a row has PARTS vectors of WIDTH lanes

    ctypedef double Vector  # to Cython. In C it is several, and `repeat` makes one of a number

    ctypedef union Row:
        double lane[LANES]
        Vector part[PARTS]

    Vector repeat(double x)
    Vector if_less(Vector a, Vector b, Vector then, Vector otherwise)
    const double NO_COUNT
    Vector count_if_less(Vector a, Vector b, Vector count)  # which starts at NO_COUNT
    Vector pick(const double* table, const Py_ssize_t* index)  # an entry for each of its lanes

cdef enum:
    GROUP = LANES // 2  # games. Pharmacy i of game g is in lane i * GROUP + g
    HALF = PARTS // 2  # from a part of a row to the part that has its rivals


cdef inline Vector is_less(Vector a, Vector b) noexcept nogil:
    """Return 1 where a < b, and 0 elsewhere."""
    return if_less(a, b, repeat(1), repeat(0))


cdef inline Vector is_at_most(Vector a, Vector b) noexcept nogil:
    return if_less(b, a, repeat(0), repeat(1))


cdef inline Vector lesser(Vector a, Vector b) noexcept nogil:
    return if_less(a, b, a, b)


cdef inline Vector greater(Vector a, Vector b) noexcept nogil:
    return if_less(b, a, a, b)


cdef inline double greatest(const Vector* parts) noexcept nogil:
    """Return the greatest number in the parts of a row."""
    cdef Row most
    cdef int k
    most.part[0] = parts[0]
    for k in range(1, PARTS):
        most.part[0] = greater(most.part[0], parts[k])
    cdef double found = most.lane[0]
    for k in range(1, WIDTH):
        found = max(found, most.lane[k])
    return found
