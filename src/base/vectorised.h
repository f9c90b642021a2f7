/* Plain loops that the compiler builds once for each vector width, chosen when the program loads.
 * Without contraction every build computes the same bits. */
#ifndef PSC_BASE_VECTORISED_H
#define PSC_BASE_VECTORISED_H

#include <float.h>
#include <math.h>

/* ThreadSanitizer is not yet running when the loader chooses. NEON needs no choice. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__) && !defined(PSC_PLAIN_LOOPS)
#define PSC_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define PSC_VECTORISED
#endif

static inline float float_min(float a, float b) {
    return a < b ? a : b;
}

static inline float float_max(float a, float b) {
    return a > b ? a : b;
}

/* NaN gives low. */
static inline float float_clamp(float value, float low, float high) {
    return float_min(float_max(value, low), high);
}

/* atan2 in turns, from -0.5 to 0.5, to within 0.0001 rad and without a branch. */
static inline float float_turns(float y, float x) {
    float ax = fabsf(x), ay = fabsf(y);
    float t = float_min(ax, ay) / (float_max(ax, ay) + FLT_MIN), s = t * t;
    float turns = t * (0.15902981f + s * (-0.05111663f + s * (0.02327871f + s * -0.00620490f)));
    turns = ay > ax ? 0.25f - turns : turns;
    turns = x < 0 ? 0.5f - turns : turns;
    return y < 0 ? -turns : turns;
}

#endif
