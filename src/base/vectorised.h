/* Plain loops that the compiler builds once for each vector width, chosen when the program loads.
 * Without contraction every build computes the same bits. */
#ifndef PSC_BASE_VECTORISED_H
#define PSC_BASE_VECTORISED_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* ThreadSanitizer is not yet running when the loader chooses. NEON needs no choice. A helper that
 * is not flattened into its caller would be built only for the narrowest width. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__) && !defined(PSC_PLAIN_LOOPS)
#define PSC_VECTORISED                                                                             \
    __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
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

/* As `?:`, of which a compiler may make branches, or masked stores that are slower still. */
static inline float float_choice(bool first, float a, float b) {
    uint32_t bits[2], mask = -(uint32_t)first;
    memcpy(&bits[0], &a, sizeof a);
    memcpy(&bits[1], &b, sizeof b);
    bits[0] = (bits[0] & mask) | (bits[1] & ~mask);
    memcpy(&a, &bits[0], sizeof a);
    return a;
}

/* Of the angle between a direction and the nearest axis. */
static inline float least_tangent(float y, float x) {
    float ax = fabsf(x), ay = fabsf(y);
    return float_min(ax, ay) / (float_max(ax, ay) + FLT_MIN);
}

static inline float turns_of_tangent(float t, float y, float x) {
    float s = t * t;
    float turns = t * (0.15902981f + s * (-0.05111663f + s * (0.02327871f + s * -0.00620490f)));
    turns = fabsf(float_choice(fabsf(y) > fabsf(x), 0.25f, 0) - turns);
    return copysignf(float_choice(x < 0, 0.5f, 0) - turns, y);
}

/* atan2 in turns, from -0.5 to 0.5, to within 0.0001 rad and without a branch. */
static inline float float_turns(float y, float x) {
    return turns_of_tangent(least_tangent(y, x), y, x);
}

#endif
