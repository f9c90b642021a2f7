/* Seals a sketch into a piece. */
#include "evidence/piece.h"

#include "base/bits.h"
#include "base/vectorised.h"
#include "evidence/piece_format.h"
#include "evidence/wide_hit.h"

#include <stdlib.h>
#include <string.h>

/* The most that one block adds to a stream. */
enum { MOST_A_BLOCK = 2 * PSC_BLOCK_VOXELS, MOST_A_NUMBER = 10 };

/* What a piece keeps of a block. */
typedef struct kept_block {
    uint64_t free[PSC_BLOCK_SIDE], hit[PSC_BLOCK_SIDE], proved[PSC_BLOCK_SIDE];
} kept_block;

PSC_VECTORISED void psc_sketch_weigh(const psc_evidence *evidence, psc_novelty *restrict novelty) {
    for (uint32_t i = 0; i < evidence->sketch->blocks.count; i++) {
        psc_page page = sketch_page(evidence->sketch, i);
        for (int z = 0; z < evidence->layers; z++) {
            uint64_t hit = page.planes[PSC_SKETCH_HIT][z],
                     first = page.planes[PSC_SKETCH_FIRSTS][z],
                     free = page.planes[PSC_SKETCH_FREE][z] & ~hit;
            novelty->free += bits_count(free);
            novelty->new_free += bits_count(free & first);
            novelty->hits += bits_count(hit);
            novelty->new_hits += bits_count(hit & first);
        }
    }
}

/* The evidence's record may hold what other pieces saw, from poses that will move apart from this
 * one's. So it says what kind of thing the hit is, but not where that is, nor what is empty. */
static inline psc_wide_hit own_part(psc_wide_hit hit, int octants, int passed) {
    hit.octants &= (!hit.pane & ((hit.octants & octants) != 0)) ? octants : 0xff;
    hit.fine &= passed | ((hit.sightings == PSC_ESTABLISHED) & (hit.blur == 0));
    return hit;
}

/* Dust is news in every scan, so a piece of news leaves out its coming and its going. */
static uint64_t lone_returns(const psc_page *page, int z, uint64_t suspects) {
    uint64_t proved = page->planes[PSC_SKETCH_PROVED][z], lone = suspects & ~proved;
    for (uint64_t rest = proved; rest; rest &= rest - 1)
        lone |=
            page->notes[64 * (unsigned)z + bits_first(rest)] == PSC_SHAPE_SPECK ? rest & -rest : 0;
    return lone;
}

/* Given the evidence's own words of that layer. */
static inline void keep_layer(const psc_page *page, bool only_news, int z, uint64_t free,
                              uint64_t hit, kept_block *kept) {
    uint64_t passed = page->planes[PSC_SKETCH_FREE][z], own = page->planes[PSC_SKETCH_HIT][z];
    uint64_t wanted =
        only_news ? page->planes[PSC_SKETCH_NEWS][z] & ~lone_returns(page, z, hit & own & free)
                  : UINT64_MAX;
    /* A hit of its own stays an obstacle unless the evidence has it as free, too. */
    kept->free[z] = passed & (free | ~own) & wanted;
    kept->hit[z] = hit & own & wanted;
    kept->proved[z] = page->planes[PSC_SKETCH_PROVED][z] & wanted;
}

static void put(psc_bytes *stream, unsigned byte) {
    stream->items[stream->count++] = (uint8_t)byte;
}

static void put_number(psc_bytes *stream, uint64_t number) {
    for (; number >= 128; number >>= 7)
        put(stream, (number & 127) | 128);
    put(stream, (unsigned)number);
}

/* A bit for each byte of a word that is not 0. The product gathers them in its top byte. */
static inline unsigned used_bytes(uint64_t word) {
    const uint64_t low_seven = 0x7f7f7f7f7f7f7f7fU;
    uint64_t tops = (((word & low_seven) + low_seven) | word) & ~low_seven;
    return (unsigned)((tops >> 7) * 0x0102040810204080U >> 56);
}

static void put_plane(psc_bytes *stream, const uint64_t *plane, int layers, bool against_below) {
    uint8_t *head = stream->items + stream->count, *next = head + 1;
    unsigned used = 0;
    for (int z = 0; z < layers; z++) {
        uint64_t word = plane[z] ^ (against_below && z > 0 ? plane[z - 1] : 0);
        if (!word)
            continue;
        used |= 1U << z;
        unsigned rows = used_bytes(word);
        *next++ = (uint8_t)rows;
        for (int y = 0; y < PSC_BLOCK_SIDE; y++) {
            *next = (uint8_t)(word >> 8 * y);
            next += rows >> y & 1;
        }
    }
    *head = (uint8_t)used;
    stream->count += (size_t)(next - head);
}

/* Of a block that has hits in the evidence. */
static void put_hits(psc_bytes *streams, const psc_evidence *evidence, uint32_t index,
                     const psc_page *page, const kept_block *kept) {
    uint8_t *restrict octants = streams[PSC_OCTANTS].items + streams[PSC_OCTANTS].count;
    uint8_t *restrict heights = streams[PSC_HEIGHTS].items + streams[PSC_HEIGHTS].count;
    uint8_t *restrict kinds = streams[PSC_KINDS].items + streams[PSC_KINDS].count;
    const psc_hit *hits = evidence_hits(evidence, index);
    size_t count = 0, kind_count = 0;
    for (int z = 0; z < evidence->layers; z++) {
        uint64_t held = evidence_hit(evidence, index)[z], passed = page->planes[PSC_SKETCH_FREE][z];
        const uint8_t *notes = page->notes + 64 * z;
        for (uint64_t rest = kept->hit[z]; rest; rest &= rest - 1) {
            unsigned bit = bits_first(rest);
            uint32_t word = hit_word(hits[bits_count(held & ((rest & -rest) - 1))]);
            psc_wide_hit hit = own_part(word_widened(word), notes[bit], passed >> bit & 1);
            octants[count] = (uint8_t)hit.octants;
            heights[count++] = (uint8_t)(hit.top | hit.nearness << 5 | hit.undermined << 7);
            kinds[kind_count++] = (uint8_t)(hit.sightings | hit.shape << 2 | hit.blur << 4 |
                                            hit.fine << 6 | hit.pane << 7);
            if (hit.pane)
                kinds[kind_count++] = (uint8_t)hit.pane_steps;
        }
        hits += bits_count(held);
    }
    streams[PSC_OCTANTS].count += count;
    streams[PSC_HEIGHTS].count += count;
    streams[PSC_KINDS].count += kind_count;
}

static void put_proofs(psc_bytes *stream, const psc_page *page, const kept_block *kept,
                       int layers) {
    for (unsigned z = 0; z < (unsigned)layers; z++)
        for (uint64_t rest = kept->proved[z]; rest; rest &= rest - 1)
            put(stream, page->notes[64 * z + bits_first(rest)]);
}

static unsigned flags_of(const kept_block *kept, int layers) {
    uint64_t any[3] = {0}, all = UINT64_MAX;
    for (int z = 0; z < layers; z++) {
        all &= kept->free[z];
        any[0] |= kept->free[z];
        any[1] |= kept->hit[z];
        any[2] |= kept->proved[z];
    }
    return (all == UINT64_MAX ? PSC_HAS_FULL : (any[0] != 0) * PSC_HAS_FREE) |
           (any[1] != 0) * PSC_HAS_HITS | (any[2] != 0) * PSC_HAS_PROOFS;
}

PSC_VECTORISED static psc_status put_block(psc_bytes *streams, const psc_evidence *evidence,
                                           bool only_news, uint64_t key, psc_block_indices found,
                                           uint64_t *previous) {
    psc_page page = sketch_page(evidence->sketch, found.page);
    int layers = evidence->layers;
    kept_block kept;
    uint32_t index = found.index;
    const uint64_t *free = evidence_free(evidence, index), *hit = evidence_hit(evidence, index);
    for (int z = 0; z < layers; z++)
        keep_layer(&page, only_news, z, free[z], hit[z], &kept);
    unsigned flags = flags_of(&kept, layers);
    if (!flags)
        return PSC_OK;
    for (int i = 0; i < PSC_STREAMS; i++)
        if (!PSC_ROOM(streams[i], streams[i].count + MOST_A_BLOCK))
            return PSC_OUT_OF_MEMORY;
    flags |= page.looks->count && !only_news ? PSC_HAS_LOOKS : 0;
    put_number(&streams[PSC_HEADS], key - *previous);
    *previous = key;
    put(&streams[PSC_HEADS], flags);
    if (flags & PSC_HAS_LOOKS) {
        put(&streams[PSC_HEADS], page.looks->count | page.looks->shape << 3);
        put(&streams[PSC_HEADS], page.looks->level);
    }
    if (flags & PSC_HAS_FREE)
        put_plane(&streams[PSC_PLANES], kept.free, layers, true);
    if (flags & PSC_HAS_HITS) {
        put_plane(&streams[PSC_PLANES], kept.hit, layers, false);
        put_hits(streams, evidence, index, &page, &kept);
    }
    if (flags & PSC_HAS_PROOFS) {
        put_plane(&streams[PSC_PLANES], kept.proved, layers, false);
        put_proofs(&streams[PSC_OCTANTS], &page, &kept, layers);
    }
    return PSC_OK;
}

static psc_status join(const psc_evidence *evidence, const psc_bytes *streams, psc_bytes *bytes) {
    size_t size = sizeof evidence->origin;
    for (int i = 0; i < PSC_STREAMS; i++)
        size += MOST_A_NUMBER + streams[i].count;
    if (!psc_resize(&bytes->items, &bytes->capacity, bytes->count + size, 1))
        return PSC_OUT_OF_MEMORY;
    for (int k = 0; k < 3; k++) {
        uint64_t bits;
        memcpy(&bits, &evidence->origin[k], sizeof bits);
        for (int i = 0; i < 8; i++)
            put(bytes, (uint8_t)(bits >> 8 * i));
    }
    for (int i = 0; i < PSC_STREAMS; i++)
        put_number(bytes, streams[i].count);
    for (int i = 0; i < PSC_STREAMS; i++) {
        if (streams[i].count)
            memcpy(bytes->items + bytes->count, streams[i].items, streams[i].count);
        bytes->count += streams[i].count;
    }
    return PSC_OK;
}

psc_status psc_piece_seal(const psc_evidence *evidence, bool only_news, psc_bytes *bytes,
                          bool *any) {
    size_t count;
    uint64_t *keys = psc_sketch_list(evidence->sketch, &count), previous = 0;
    if (!keys)
        return PSC_OUT_OF_MEMORY;
    psc_bytes streams[PSC_STREAMS] = {0};
    psc_status status = PSC_OK;
    psc_block_indices found[PSC_FOUND_AT_ONCE];
    for (size_t i = 0; i < count && status == PSC_OK; i++) {
        if (i % PSC_FOUND_AT_ONCE == 0)
            psc_sketch_find(evidence, keys + i, count - i, found);
        status = put_block(streams, evidence, only_news, keys[i], found[i % PSC_FOUND_AT_ONCE],
                           &previous);
    }
    if (status == PSC_OK)
        status = join(evidence, streams, bytes);
    *any |= streams[PSC_HEADS].count > 0;
    for (int i = 0; i < PSC_STREAMS; i++)
        free(streams[i].items);
    free(keys);
    return status;
}
