# The two sides of "one more pack" tie when they agree to this relative tolerance.
cdef double TIE = 1e-12
TIE_TOLERANCE = TIE
