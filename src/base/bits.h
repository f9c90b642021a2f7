/* Words as sets of 64 things. */
#ifndef PSC_BASE_BITS_H
#define PSC_BASE_BITS_H

#include <stdint.h>

/* These two are of a word that is not 0. */
static inline unsigned bits_first(uint64_t word) {
    return (unsigned)__builtin_ctzll(word);
}

static inline unsigned bits_last(uint64_t word) {
    return 63 - (unsigned)__builtin_clzll(word);
}

/* Baseline x86-64 has no instruction for this, and the compiler's fallback is a call. */
static inline unsigned bits_count(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555U;
    word = (word & 0x3333333333333333U) + (word >> 2 & 0x3333333333333333U);
    return (unsigned)(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U >> 56);
}

#endif
