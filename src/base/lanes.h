/* Eight 16-bit integers at once, for the few steps that a compiler cannot find in a plain loop.
 * Every x86-64 has SSE2 and every 64-bit Arm has NEON, so nothing is chosen at run time. */
#ifndef PSC_BASE_LANES_H
#define PSC_BASE_LANES_H

#include <stdint.h>
#include <string.h>

enum { LANES = 8 };

#if defined(__SSE2__) && !defined(PSC_PLAIN_LOOPS)
#include <emmintrin.h>

typedef __m128i lanes;

static inline lanes lanes_all(int16_t value) {
    return _mm_set1_epi16(value);
}

static inline lanes lanes_min(lanes a, lanes b) {
    return _mm_min_epi16(a, b);
}

static inline lanes lanes_max(lanes a, lanes b) {
    return _mm_max_epi16(a, b);
}

static inline lanes lanes_negated(lanes a) {
    return _mm_sub_epi16(_mm_setzero_si128(), a);
}

static inline lanes lanes_zip(lanes a, lanes b, int half) {
    return half ? _mm_unpackhi_epi16(a, b) : _mm_unpacklo_epi16(a, b);
}

static inline unsigned lanes_greater(lanes a, lanes b) {
    return (unsigned)_mm_movemask_epi8(_mm_packs_epi16(_mm_cmpgt_epi16(a, b), _mm_setzero_si128()));
}

static inline void lanes_least(lanes a, lanes b, int16_t least[2]) {
    lanes both = lanes_min(lanes_zip(a, b, 0), lanes_zip(a, b, 1));
    both = lanes_min(both, _mm_shuffle_epi32(both, _MM_SHUFFLE(1, 0, 3, 2)));
    both = lanes_min(both, _mm_shuffle_epi32(both, _MM_SHUFFLE(2, 3, 0, 1)));
    int pair = _mm_cvtsi128_si32(both);
    least[0] = (int16_t)pair;
    least[1] = (int16_t)(pair >> 16);
}

#elif defined(__aarch64__) && !defined(PSC_PLAIN_LOOPS)
#include <arm_neon.h>

typedef int16x8_t lanes;

static inline lanes lanes_all(int16_t value) {
    return vdupq_n_s16(value);
}

static inline lanes lanes_min(lanes a, lanes b) {
    return vminq_s16(a, b);
}

static inline lanes lanes_max(lanes a, lanes b) {
    return vmaxq_s16(a, b);
}

static inline lanes lanes_negated(lanes a) {
    return vnegq_s16(a);
}

static inline lanes lanes_zip(lanes a, lanes b, int half) {
    return half ? vzip2q_s16(a, b) : vzip1q_s16(a, b);
}

static inline unsigned lanes_greater(lanes a, lanes b) {
    const uint16x8_t bits = {1, 2, 4, 8, 16, 32, 64, 128};
    return vaddvq_u16(vandq_u16(vcgtq_s16(a, b), bits));
}

static inline void lanes_least(lanes a, lanes b, int16_t least[2]) {
    least[0] = vminvq_s16(a);
    least[1] = vminvq_s16(b);
}

#else
/* The reference. */
typedef struct lanes {
    int16_t at[LANES];
} lanes;

static inline lanes lanes_all(int16_t value) {
    return (lanes){{value, value, value, value, value, value, value, value}};
}

static inline lanes lanes_min(lanes a, lanes b) {
    for (int i = 0; i < LANES; i++)
        a.at[i] = a.at[i] < b.at[i] ? a.at[i] : b.at[i];
    return a;
}

static inline lanes lanes_max(lanes a, lanes b) {
    for (int i = 0; i < LANES; i++)
        a.at[i] = a.at[i] > b.at[i] ? a.at[i] : b.at[i];
    return a;
}

static inline lanes lanes_negated(lanes a) {
    for (int i = 0; i < LANES; i++)
        a.at[i] = (int16_t)-a.at[i];
    return a;
}

/* The lower (0) or upper halves of the two, a lane of each in turn. */
static inline lanes lanes_zip(lanes a, lanes b, int half) {
    lanes zipped;
    for (int i = 0; i < LANES; i++)
        zipped.at[i] = (i % 2 ? b : a).at[half * LANES / 2 + i / 2];
    return zipped;
}

/* A bit for each lane in which a is. */
static inline unsigned lanes_greater(lanes a, lanes b) {
    unsigned bits = 0;
    for (int i = 0; i < LANES; i++)
        bits |= (unsigned)(a.at[i] > b.at[i]) << i;
    return bits;
}

/* The least lane of a, and that of b. */
static inline void lanes_least(lanes a, lanes b, int16_t least[2]) {
    least[0] = least[1] = INT16_MAX;
    for (int i = 0; i < LANES; i++) {
        least[0] = a.at[i] < least[0] ? a.at[i] : least[0];
        least[1] = b.at[i] < least[1] ? b.at[i] : least[1];
    }
}
#endif

/* These two need no alignment. */
static inline lanes lanes_load(const void *from) {
    lanes all;
    memcpy(&all, from, sizeof all);
    return all;
}

static inline void lanes_store(void *to, lanes all) {
    memcpy(to, &all, sizeof all);
}

/* Each round of zipping turns the six bits of a lane's row and column by one. */
static inline void lanes_transpose(lanes rows[LANES]) {
    for (int round = 0; round < 3; round++) {
        lanes zipped[LANES];
        for (int i = 0; i < LANES; i++)
            zipped[i] = lanes_zip(rows[i / 2], rows[i / 2 + LANES / 2], i % 2);
        for (int i = 0; i < LANES; i++)
            rows[i] = zipped[i];
    }
}

/* A bit for each of 64 numbers that is greater than its like among the others. */
static inline uint64_t each_greater(const int16_t *numbers, const int16_t *others) {
    uint64_t bits = 0;
    for (int i = 0; i < 64; i += LANES)
        bits |= (uint64_t)lanes_greater(lanes_load(numbers + i), lanes_load(others + i)) << i;
    return bits;
}

/* Likewise, for each that is less than a limit. */
static inline uint64_t each_below(const int16_t *numbers, int16_t limit) {
    uint64_t bits = 0;
    for (int i = 0; i < 64; i += LANES)
        bits |= (uint64_t)lanes_greater(lanes_all(limit), lanes_load(numbers + i)) << i;
    return bits;
}

#endif
