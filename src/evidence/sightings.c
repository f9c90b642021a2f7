/* Sorts a look's returns by block, and sums up those of each voxel. */
#include "evidence/sightings.h"

#include "base/vectorised.h"

#include <string.h>

/* A look's returns come back to few blocks, so the latest are kept at hand by their coordinates. */
enum { RECENT_BLOCKS = 512 };
typedef struct sorter {
    psc_fusion *fusion;
    psc_evidence *evidence;
    uint64_t base; /* the key of the sensor's block */
    int in_3d;     /* all bits, or none */
    uint64_t keys[RECENT_BLOCKS];
    uint32_t indices[RECENT_BLOCKS];
} sorter;

static inline uint64_t without_rise(const psc_return *one) {
    const psc_return kept = {{-1, -1, -1}, 0xff, {0}};
    uint64_t own, mask;
    memcpy(&own, one, sizeof own);
    memcpy(&mask, &kept, sizeof mask);
    return own & mask;
}

/* A return adds nothing if it repeats the one before, unless it is lone. */
static inline bool is_news(uint64_t own, uint64_t before) {
    const uint64_t marks = without_rise(&(psc_return){.marks = PSC_NO_RETURN});
    const uint64_t lone = without_rise(&(psc_return){.marks = PSC_MARK_LONE});
    return ((own & marks) != marks) & (((own ^ before) | (own & lone)) != 0);
}

/* A bit for each of up to 64 points from the first that is news after the point before it. */
static inline uint64_t sift(const psc_return *returns, size_t first, size_t count) {
    if (first == 0 || count - first < 64)
        return count - first < 64 ? ((uint64_t)1 << (count - first)) - 1 : UINT64_MAX;
    uint64_t news = 0;
    for (uint64_t i = 0; i < 64; i++)
        news |= (uint64_t)is_news(without_rise(returns + first + i),
                                  without_rise(returns + first + i - 1))
                << i;
    return news;
}

static psc_status touch_block(sorter *sort, uint64_t key, unsigned slot) {
    psc_block_indices touch = {0};
    PSC_TRY(psc_evidence_claim(sort->evidence, key, &touch.index));
    if (!sort->evidence->blocks.items[touch.index].scratch &&
        !PSC_PUSH(sort->fusion->touched, touch))
        return PSC_OUT_OF_MEMORY;
    sort->keys[slot] = key;
    sort->indices[slot] = touch.index;
    return PSC_OK;
}

/* Puts a return first on the list of its block, whose scratch is one more than its index. */
static inline psc_status list_return(sorter *sort, const psc_return *one, psc_listed_return *listed,
                                     uint32_t link) {
    int x = one->octant[0], y = one->octant[1], z = one->octant[2], layer = z >> 4 & sort->in_3d;
    uint64_t key = sort->base + (uint64_t)(x >> 4) + (uint64_t)(y >> 4) * block_stride(1) +
                   (uint64_t)layer * block_stride(2);
    unsigned slot = (unsigned)((x >> 4) + 23 * (y >> 4) + 201 * layer) % RECENT_BLOCKS;
    if (sort->keys[slot] != key)
        PSC_TRY(touch_block(sort, key, slot));
    psc_block *block = &sort->evidence->blocks.items[sort->indices[slot]];
    *listed = (psc_listed_return){block->scratch, (uint8_t)((x & 15) + 16 * y), (uint8_t)z,
                                  one->marks, one->rise};
    block->scratch = link;
    return PSC_OK;
}

PSC_VECTORISED psc_status psc_fuse_sort_returns(psc_fusion *fusion, psc_evidence *evidence,
                                                const psc_depth_pyramid *pyramid) {
    size_t count = pyramid->returns.count;
    fusion->touched.count = 0;
    if (count >= UINT32_MAX)
        return PSC_OUT_OF_MEMORY;
    sorter sort = {.fusion = fusion,
                   .evidence = evidence,
                   .base = voxel_block(pyramid->base),
                   .in_3d = evidence->dim == 3 ? ~0 : 0};
    const psc_return *returns = pyramid->returns.items;
    uint64_t latest = UINT64_MAX;
    uint32_t length = 0;
    for (size_t first = 0; first < count; first += 64) {
        if (!PSC_SNUG_ROOM(fusion->listed, (size_t)length + 64))
            return PSC_OUT_OF_MEMORY;
        psc_listed_return *listed = fusion->listed.items;
        for (uint64_t rest = sift(returns, first, count); rest; rest &= rest - 1) {
            const psc_return *one = returns + first + bits_first(rest);
            if (!is_news(without_rise(one), latest))
                continue;
            latest = without_rise(one);
            PSC_TRY(list_return(&sort, one, listed + length, length + 1));
            length++;
        }
    }
    return PSC_OK;
}

/* What each set of marks adds to a summary. */
#define MARKS(m)                                                                                   \
    ((m) << PSC_SEEN_MARKS | (~(m) & (PSC_MARK_LONE | PSC_MARK_DOUBTFUL)) << PSC_SEEN_LACKS |      \
     1U << PSC_SEEN_SHAPES << (PSC_MARK_SHAPE & (m)) |                                             \
     1U << PSC_SEEN_BLURS << ((m) >> PSC_MARK_BLUR_SHIFT))
/* Eight times the place of a voxel in its layer, plus the number of an octant in its lower half. */
#define SPOT(xy) ((xy) >> 5 << 6 | ((xy) >> 1 & 7) << 3 | ((xy) >> 3 & 2) | ((xy)&1))
#define FOUR(F, i) F(i), F((i) + 1), F((i) + 2), F((i) + 3)
#define SIXTEEN(F, i) FOUR(F, i), FOUR(F, (i) + 4), FOUR(F, (i) + 8), FOUR(F, (i) + 12)
#define SIXTY_FOUR(F, i)                                                                           \
    SIXTEEN(F, i), SIXTEEN(F, (i) + 16), SIXTEEN(F, (i) + 32), SIXTEEN(F, (i) + 48)
#define EVERY_BYTE(F)                                                                              \
    SIXTY_FOUR(F, 0U), SIXTY_FOUR(F, 64U), SIXTY_FOUR(F, 128U), SIXTY_FOUR(F, 192U)
static const uint32_t summaries_of_marks[256] = {EVERY_BYTE(MARKS)};
static const uint16_t spots[256] = {EVERY_BYTE(SPOT)};

static inline uint64_t summary_of_rise(unsigned rise, unsigned z) {
    unsigned top = ((z & 1) * PSC_TOP_STEPS / 2 + rise) % PSC_TOP_STEPS;
    return (uint64_t)1 << PSC_SEEN_TOPS << top | (rise & PSC_RISE_VEIL ? 0 : 1U << PSC_SEEN_FIRM);
}

/* Two lone returns in one place are of something, if only a thin thing. */
static inline uint64_t lone_return_adds(uint64_t summary, unsigned marks, unsigned octant) {
    bool close = (marks | summary >> PSC_SEEN_MARKS) & PSC_MARK_CLOSE;
    bool second = (summary & (close ? octant : 0xff)) && !(marks & PSC_MARK_DOUBTFUL);
    return second ? PSC_MARK_LONE << PSC_SEEN_LACKS | 1U << PSC_SEEN_SHAPES << PSC_SHAPE_THIN : 0;
}

/* What is thin by its own beams, but right over or under something upright, is part of that. */
static inline void join_uprights(psc_sightings *all, int layers) {
    const uint64_t thin = 1U << PSC_SEEN_SHAPES << PSC_SHAPE_THIN, pole = 2 * thin,
                   solid = 2 * pole;
    for (int z = 0; z + 1 < layers; z++)
        for (uint64_t rest = all->seen[z] & all->seen[z + 1]; rest; rest &= rest - 1) {
            uint64_t *lower = &all->summaries[64 * z + bits_first(rest)], *upper = lower + 64;
            if (((*lower | *upper) & (pole | solid)) == pole && *lower & (thin | pole) &&
                *upper & (thin | pole)) {
                *lower |= pole;
                *upper |= pole;
            }
        }
}

PSC_VECTORISED bool psc_sightings_collect(psc_sightings *restrict all, const psc_fuse_job *job,
                                          uint32_t first) {
    const psc_listed_return *listed = job->fusion->listed.items;
    unsigned heights = job->evidence->dim == 3 ? 15 : 0;
    bool panes = false;
    memset(all->seen, 0, sizeof all->seen);
    for (uint32_t link = first; link; link = listed[link - 1].next) {
        const psc_listed_return *one = &listed[link - 1];
        unsigned z = one->z & heights, spot = spots[one->xy], rise = one->rise;
        unsigned place = 64 * (z / 2) + spot / 8, octant = 1U << (4 * (z & 1) + spot % 8);
        uint64_t summary = all->summaries[place];
        if (heights == 0)
            all->levels[place] = summary ? all->levels[place] : one->z;
        if (one->marks & PSC_MARK_LONE)
            summary |= lone_return_adds(summary, one->marks, octant);
        if (one->marks & PSC_MARK_PANE) {
            all->bearings[place] = one->rise;
            rise = PSC_TOP_STEPS / 4;
            panes = true;
        }
        all->summaries[place] =
            summary | octant | summaries_of_marks[one->marks] | summary_of_rise(rise, z);
        all->seen[z / 2] |= (uint64_t)1 << spot / 8;
    }
    join_uprights(all, job->evidence->layers);
    return panes;
}
