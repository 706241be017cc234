/* Whether AVX2 instructions may be used, asked in each compiler's way. */
#if defined(_MSC_VER) && defined(_M_X64)
#include <immintrin.h>
#include <intrin.h>
static int cpu_has_avx2(void) {
    int registers[4];
    __cpuid(registers, 1);
    /* The system must save the wide registers (OSXSAVE, then XCR0). */
    if (!(registers[2] & (1 << 27)) || (_xgetbv(0) & 6) != 6) return 0;
    __cpuidex(registers, 7, 0);
    return (registers[1] & (1 << 5)) != 0;
}
#elif defined(__x86_64__)
static int cpu_has_avx2(void) { return __builtin_cpu_supports("avx2") != 0; }
#else
static int cpu_has_avx2(void) { return 0; }
#endif
