#include "region/sweep.h"

#ifdef __aarch64__
#include <arm_neon.h>

#define LANES 4
#define TARGET /* every 64-bit ARM has NEON */
typedef float32x4_t floats;
typedef uint32x4_t flags;

static inline floats splat(float x) {
    return vdupq_n_f32(x);
}

static inline floats lesser(floats a, floats b) {
    return vminnmq_f32(a, b);
}

static inline floats greater(floats a, floats b) {
    return vmaxnmq_f32(a, b);
}

static inline flags at_most(floats a, floats b) {
    return vcleq_f32(a, b);
}

static inline flags both(flags p, flags q) {
    return vandq_u32(p, q);
}

static inline floats choose(flags p, floats a, floats b) {
    return vbslq_f32(p, a, b);
}

static inline unsigned bits(flags p) {
    return vaddvq_u32(vandq_u32(p, (flags){1, 2, 4, 8}));
}

static inline flags from_bits(uint32_t n) {
    return vtstq_u32(vdupq_n_u32(n), (flags){1, 2, 4, 8});
}

static inline float least(floats a) {
    return vminvq_f32(a);
}

static inline void read_points(const double *points, const double origin[3], floats xyz[3]) {
    float64x2x3_t early = vld3q_f64(points), late = vld3q_f64(points + 6);
    for (int k = 0; k < 3; k++)
        xyz[k] = vcvt_high_f32_f64(vcvt_f32_f64(early.val[k] - origin[k]), late.val[k] - origin[k]);
}

#include "region/sweep_vector.h"
#endif

bool psc_sweep_neon(psc_sweep_kernels *kernels) {
#ifdef __aarch64__
    *kernels = (psc_sweep_kernels){load_vector, find_vector};
    return true;
#else
    (void)kernels;
    return false;
#endif
}
