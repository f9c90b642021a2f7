/* Vectors of three doubles, and row-major 3x3 matrices. */
#ifndef POLYSCOUT_SUPPORT_VEC_H
#define POLYSCOUT_SUPPORT_VEC_H

#include <math.h>
#include <stdbool.h>

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double psc_min(double a, double b) {
    return a < b ? a : b;
}

static inline double psc_max(double a, double b) {
    return a > b ? a : b;
}

static inline double psc_clamp(double value, double low, double high) {
    return psc_min(psc_max(value, low), high);
}

static inline void vec_copy(double out[3], const double a[3]) {
    for (int k = 0; k < 3; k++)
        out[k] = a[k];
}

static inline void vec_sub(double out[3], const double a[3], const double b[3]) {
    for (int k = 0; k < 3; k++)
        out[k] = a[k] - b[k];
}

static inline void vec_scale(double out[3], const double a[3], double factor) {
    for (int k = 0; k < 3; k++)
        out[k] = a[k] * factor;
}

/* out = a + factor * b */
static inline void vec_add_scaled(double out[3], const double a[3], double factor,
                                  const double b[3]) {
    for (int k = 0; k < 3; k++)
        out[k] = a[k] + factor * b[k];
}

/* out = a + t * (b - a) */
static inline void vec_lerp(double out[3], const double a[3], const double b[3], double t) {
    for (int k = 0; k < 3; k++)
        out[k] = a[k] + t * (b[k] - a[k]);
}

static inline double vec_dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void vec_cross(double out[3], const double a[3], const double b[3]) {
    const double cross[3] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                             a[0] * b[1] - a[1] * b[0]};
    vec_copy(out, cross);
}

static inline double vec_norm(const double a[3]) {
    return sqrt(vec_dot(a, a));
}

static inline double vec_distance(const double a[3], const double b[3]) {
    double difference[3];
    vec_sub(difference, a, b);
    return vec_norm(difference);
}

/* Returns the former length; a zero vector stays as it is. */
static inline double vec_normalize(double a[3]) {
    double length = vec_norm(a);
    if (length > 0)
        vec_scale(a, a, 1 / length);
    return length;
}

static inline bool vec_finite(const double a[3]) {
    return isfinite(a[0]) && isfinite(a[1]) && isfinite(a[2]);
}

static inline void mat_apply(double out[3], const double m[9], const double a[3]) {
    const double product[3] = {vec_dot(m, a), vec_dot(m + 3, a), vec_dot(m + 6, a)};
    vec_copy(out, product);
}

static inline void mat_apply_transposed(double out[3], const double m[9], const double a[3]) {
    double product[3];
    for (int k = 0; k < 3; k++)
        product[k] = m[k] * a[0] + m[3 + k] * a[1] + m[6 + k] * a[2];
    vec_copy(out, product);
}

#endif
