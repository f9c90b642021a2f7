/* What one look's returns in a voxel add up to. */
#ifndef PSC_EVIDENCE_SIGHTINGS_H
#define PSC_EVIDENCE_SIGHTINGS_H

#include "base/bits.h"
#include "evidence/fuse.h"

/* Flags are 0 or 1. */
typedef struct psc_sighting {
    int octants, shape, blur, top;
    int pane;
    int firm;   /* one of them is of no veil */
    int agreed; /* another beam of this look confirms one of them */
    int sound;  /* one of them is not doubtful */
    int close;  /* a return of another look confirms them only from the same octant */
} psc_sighting;

/* A voxel's summary is the union of its returns' bits. It has sets of octants, of the marks that
 * any has and that any lacks, and of shapes, blurs and tops, which start at these bits. */
enum {
    PSC_SEEN_MARKS = 8,
    PSC_SEEN_LACKS = 16,
    PSC_SEEN_FIRM = 23,
    PSC_SEEN_SHAPES = 24,
    PSC_SEEN_BLURS = 28,
    PSC_SEEN_TOPS = 32
};

/* Of one block. Summaries are 0 but from collecting to taking. */
typedef struct psc_sightings {
    uint64_t seen[PSC_BLOCK_SIDE];
    uint64_t summaries[PSC_BLOCK_VOXELS];
    uint8_t levels[PSC_BLOCK_VOXELS], bearings[PSC_BLOCK_VOXELS];
} psc_sightings;

/* Sums up the list of returns that starts at a block's scratch. Returns whether any is of a pane.
 */
bool psc_sightings_collect(psc_sightings *all, const psc_fuse_job *job, uint32_t first);

/* Whether a summary has any of some bits of the set that starts at a bit. */
static inline int summary_has(uint32_t summary, int set, uint32_t bits) {
    return (summary & bits << set) != 0;
}

/* Of the lower half of a summary, and its highest top. It has the surest shape and the least blur.
 */
static inline psc_sighting sighting_of(uint32_t summary, int top) {
    psc_sighting seen = {.octants = summary & 0xff,
                         .top = top,
                         .pane = summary_has(summary, PSC_SEEN_MARKS, PSC_MARK_PANE),
                         .firm = summary_has(summary, PSC_SEEN_FIRM, 1),
                         .agreed = summary_has(summary, PSC_SEEN_LACKS, PSC_MARK_LONE),
                         .sound = summary_has(summary, PSC_SEEN_LACKS, PSC_MARK_DOUBTFUL),
                         .close = summary_has(summary, PSC_SEEN_MARKS, PSC_MARK_CLOSE)};
    for (int i = 1; i < 4; i++) {
        seen.shape += summary_has(summary, PSC_SEEN_SHAPES, 15U << i & 15);
        seen.blur += !summary_has(summary, PSC_SEEN_BLURS, (1U << i) - 1);
    }
    return seen;
}

#endif
