/* As many doubles as a register holds. Arithmetic works on each, and rounds as a double's does. */
#if defined(__GNUC__)

#if defined(__AVX2__)
#define VECTOR_WIDTH 4
#else
#define VECTOR_WIDTH 2
#endif

typedef double Vector __attribute__((vector_size(8 * VECTOR_WIDTH)));
typedef long long Mask __attribute__((vector_size(8 * VECTOR_WIDTH)));

static inline Vector repeat(double x) { return x - (Vector){0}; }

static inline Vector if_less(Vector a, Vector b, Vector then, Vector otherwise) {
    Mask less = (Mask)(a < b);
    return (Vector)((less & (Mask)then) | (~less & (Mask)otherwise));
}

/* Add 1 where a < b. From 2**52 on, the next double is 1 more, and so are its bits. */
static inline Vector count_if_less(Vector a, Vector b, Vector count) {
    return (Vector)((Mask)count - (Mask)(a < b));
}

static inline Vector pick(const double *table, const Py_ssize_t *index) {
#if VECTOR_WIDTH == 4
    return (Vector){table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
#else
    return (Vector){table[index[0]], table[index[1]]};
#endif
}

#else /* a compiler without vector types takes one double at a time */

#define VECTOR_WIDTH 1

typedef double Vector;

static inline Vector repeat(double x) { return x; }

static inline Vector if_less(Vector a, Vector b, Vector then, Vector otherwise) {
    return a < b ? then : otherwise;
}

static inline Vector count_if_less(Vector a, Vector b, Vector count) { return count + (a < b); }

static inline Vector pick(const double *table, const Py_ssize_t *index) { return table[*index]; }

#endif

#define NO_COUNT 4503599627370496.0 /* 2**52, from which `count_if_less` counts */
#define LANES 16
#define PARTS (LANES / VECTOR_WIDTH)

/* A number for each lane, which can be read one at a time or a vector at a time. */
typedef union {
    double lane[LANES];
    Vector part[PARTS];
} Row;
