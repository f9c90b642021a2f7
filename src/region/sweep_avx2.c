#include "region/sweep.h"

#ifdef __x86_64__
#include <immintrin.h>

#define LANES 8
#define TARGET __attribute__((target("avx2")))
typedef __m256 floats;
typedef __m256 flags;

TARGET static inline floats splat(float x) {
    return _mm256_set1_ps(x);
}

TARGET static inline floats lesser(floats a, floats b) {
    return _mm256_min_ps(a, b);
}

TARGET static inline floats greater(floats a, floats b) {
    return _mm256_max_ps(a, b);
}

TARGET static inline flags at_most(floats a, floats b) {
    return _mm256_cmp_ps(a, b, _CMP_LE_OQ);
}

TARGET static inline flags both(flags p, flags q) {
    return _mm256_and_ps(p, q);
}

TARGET static inline floats choose(flags p, floats a, floats b) {
    return _mm256_blendv_ps(b, a, p);
}

TARGET static inline unsigned bits(flags p) {
    return (unsigned)_mm256_movemask_ps(p);
}

TARGET static inline flags from_bits(uint32_t n) {
    const __m256i lanes = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
    return (flags)_mm256_cmpeq_epi32(_mm256_set1_epi32((int)n) & lanes, lanes);
}

TARGET static inline float least(floats a) {
    a = lesser(a, _mm256_permute2f128_ps(a, a, 1));
    a = lesser(a, _mm256_permute_ps(a, 0x4e));
    return lesser(a, _mm256_permute_ps(a, 0xb1))[0];
}

TARGET static inline void read_points(const double *points, const double origin[3], floats xyz[3]) {
    /* Each half of these three holds four points: x y z x, y z x y and z x y z. */
    floats mixed[3];
    for (int k = 0; k < 3; k++) {
        __m256d shift = {origin[k], origin[(k + 1) % 3], origin[(k + 2) % 3], origin[k]};
        mixed[k] = _mm256_set_m128(_mm256_cvtpd_ps(_mm256_loadu_pd(points + 4 * k + 12) - shift),
                                   _mm256_cvtpd_ps(_mm256_loadu_pd(points + 4 * k) - shift));
    }
    floats late_xy = _mm256_shuffle_ps(mixed[1], mixed[2], _MM_SHUFFLE(2, 1, 3, 2));
    floats early_yz = _mm256_shuffle_ps(mixed[0], mixed[1], _MM_SHUFFLE(1, 0, 2, 1));
    xyz[0] = _mm256_shuffle_ps(mixed[0], late_xy, _MM_SHUFFLE(2, 0, 3, 0));
    xyz[1] = _mm256_shuffle_ps(early_yz, late_xy, _MM_SHUFFLE(3, 1, 2, 0));
    xyz[2] = _mm256_shuffle_ps(early_yz, mixed[2], _MM_SHUFFLE(3, 0, 3, 1));
}

#include "region/sweep_vector.h"
#endif

bool psc_sweep_avx2(psc_sweep_kernels *kernels) {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2"))
        return false;
    *kernels = (psc_sweep_kernels){load_vector, find_vector};
    return true;
#else
    (void)kernels;
    return false;
#endif
}
