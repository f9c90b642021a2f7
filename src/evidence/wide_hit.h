/* A hit with a whole number for each field. Compilers make slow code of bit fields, and never
 * vector code; so a loop over many hits takes them as words, and works on these. */
#ifndef PSC_EVIDENCE_WIDE_HIT_H
#define PSC_EVIDENCE_WIDE_HIT_H

#include "evidence/hit.h"

#include <string.h>

typedef struct psc_wide_hit {
    int octants, strength, pane_steps, sightings, shape, blur, fine, pane;
    int top, nearness, undermined; /* in 2D these hold the bits of the level, and `derived` */
} psc_wide_hit;

static inline uint32_t hit_word(psc_hit hit) {
    uint32_t word;
    memcpy(&word, &hit, sizeof word);
    return word;
}

static inline psc_hit word_hit(uint32_t word) {
    psc_hit hit;
    memcpy(&hit, &word, sizeof hit);
    return hit;
}

/* The lowest bit of a field, wherever the compiler has put it. */
#define HIT_UNIT(field) hit_word((psc_hit){.field = 1})

#define HIT_FIELD(word, field, most) .field = (int)((word) / HIT_UNIT(field) & (most))
#define HIT_BITS(hit, field) ((uint32_t)(hit).field * HIT_UNIT(field))

static inline psc_wide_hit word_widened(uint32_t word) {
    return (psc_wide_hit){HIT_FIELD(word, octants, 255),  HIT_FIELD(word, strength, 31),
                          HIT_FIELD(word, pane_steps, 7), HIT_FIELD(word, sightings, 3),
                          HIT_FIELD(word, shape, 3),      HIT_FIELD(word, blur, 3),
                          HIT_FIELD(word, fine, 1),       HIT_FIELD(word, pane, 1),
                          HIT_FIELD(word, top, 31),       HIT_FIELD(word, nearness, 3),
                          HIT_FIELD(word, undermined, 1)};
}

static inline uint32_t wide_word(psc_wide_hit hit) {
    return HIT_BITS(hit, octants) | HIT_BITS(hit, strength) | HIT_BITS(hit, pane_steps) |
           HIT_BITS(hit, sightings) | HIT_BITS(hit, shape) | HIT_BITS(hit, blur) |
           HIT_BITS(hit, fine) | HIT_BITS(hit, pane) | HIT_BITS(hit, top) |
           HIT_BITS(hit, nearness) | HIT_BITS(hit, undermined);
}

#endif
