#include "region/sweep.h"

#ifdef __x86_64__
#include <immintrin.h>

#define LANES 16
#define TARGET __attribute__((target("avx512f,avx512dq")))
typedef __m512 floats;
typedef __mmask16 flags;

TARGET static inline floats splat(float x) {
    return _mm512_set1_ps(x);
}

TARGET static inline floats lesser(floats a, floats b) {
    return _mm512_min_ps(a, b);
}

TARGET static inline floats greater(floats a, floats b) {
    return _mm512_max_ps(a, b);
}

TARGET static inline flags at_most(floats a, floats b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ);
}

TARGET static inline flags both(flags p, flags q) {
    return _kand_mask16(p, q);
}

TARGET static inline floats choose(flags p, floats a, floats b) {
    return _mm512_mask_blend_ps(p, b, a);
}

TARGET static inline unsigned bits(flags p) {
    return p;
}

TARGET static inline flags from_bits(uint32_t n) {
    return (flags)n;
}

TARGET static inline float least(floats a) {
    return _mm512_reduce_min_ps(a);
}

/* Coordinate k of eight points: elements k, k + 3, ... of 24 doubles. */
TARGET static inline __m256 read_axis(const double *points, int k, double origin) {
    __m512i index = _mm512_setr_epi64(k, k + 3, k + 6, k + 9, k + 12, k + 15, k + 18, k + 21);
    __m512d head =
        _mm512_permutex2var_pd(_mm512_loadu_pd(points), index, _mm512_loadu_pd(points + 8));
    __m512d all =
        _mm512_mask_permutexvar_pd(head, k == 0 ? 0xc0 : 0xe0, index, _mm512_loadu_pd(points + 16));
    return _mm512_cvtpd_ps(all - origin);
}

TARGET static inline void read_points(const double *points, const double origin[3], floats xyz[3]) {
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++)
        xyz[k] = _mm512_insertf32x8(_mm512_castps256_ps512(read_axis(points, k, origin[k])),
                                    read_axis(points + 24, k, origin[k]), 1);
}

#include "region/sweep_vector.h"
#endif

bool psc_sweep_avx512(psc_sweep_kernels *kernels) {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq"))
        return false;
    *kernels = (psc_sweep_kernels){load_vector, find_vector};
    return true;
#else
    (void)kernels;
    return false;
#endif
}
