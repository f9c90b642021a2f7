/* Picks where a new cell starts: in the tile that has the most uncovered room. */
#include "cover/batch.h"

/* The best tile so far, in one pass over the list. */
typedef struct contest {
    psc_batch *batch;
    unsigned least_own;  /* open samples that a tile needs itself */
    double least_around; /* and with the next tiles */
    uint32_t best;       /* or PSC_NO_BLOCK */
    unsigned own, around;
    unsigned ties; /* tiles that were weighed since the best `own` last rose */
} contest;

/* The open sample that is nearest to the mean of a tile's. */
static unsigned middle_sample(const psc_coverage *coverage, uint64_t open) {
    int32_t point[3], sum[3] = {0}, count = (int32_t)bits_count(open), least = INT32_MAX;
    for (uint64_t rest = open; rest; rest &= rest - 1) {
        coverage_point(coverage, block_key(0, 0, 0), bits_first(rest), point);
        for (int k = 0; k < 3; k++)
            sum[k] += point[k];
    }
    unsigned middle = 0;
    for (uint64_t rest = open; rest; rest &= rest - 1) {
        int32_t squared = 0;
        coverage_point(coverage, block_key(0, 0, 0), bits_first(rest), point);
        for (int k = 0; k < 3; k++)
            squared += (point[k] * count - sum[k]) * (point[k] * count - sum[k]);
        if (squared < least) {
            least = squared;
            middle = bits_first(rest);
        }
    }
    return middle;
}

static void sample_position(const psc_cover *cover, uint32_t index, unsigned bit,
                            double position[3]) {
    int32_t point[3];
    coverage_point(&cover->coverage, cover->evidence->blocks.items[index].key, bit, point);
    psc_coverage_place(&cover->coverage, point, position);
}

/* Open samples in the next tiles: the more, the larger the cell that a tile may seed. */
static unsigned open_beside(const psc_cover *cover, uint32_t index) {
    const psc_coverage *coverage = &cover->coverage;
    unsigned open = 0;
    for (int side = 0; side < 2 * cover->evidence->dim; side++) {
        uint64_t stride = block_stride(side / 2);
        uint32_t beside = coverage_beside(coverage, index, side % 2 ? stride : -stride);
        if (beside < coverage->tiles.count)
            open += bits_count(tile_open(&coverage->tiles.items[beside]));
    }
    return open;
}

/* Weighs one tile against the best. Returns whether it stays in the list. */
static bool enter(contest *state, uint32_t index) {
    psc_cover *cover = state->batch->cover;
    unsigned own = bits_count(tile_open(&cover->coverage.tiles.items[index]));
    if (own < state->least_own)
        return false;
    if (own < PSC_BUSY_SEED && !state->batch->settling) {
        cover->tile_notes.items[index] |= PSC_TILE_DEFERRED;
        return false;
    }
    bool tied = own == state->own;
    if (own < state->own || (tied && state->ties++ >= PSC_MOST_TIES))
        return true;
    unsigned around = own + open_beside(cover, index);
    if (around < state->least_around)
        return false;
    if (tied && around <= state->around)
        return true;
    double corner[3];
    sample_position(cover, index, 0, corner);
    if (psc_batch_is_crowded(state->batch, corner))
        return true;
    state->best = index;
    state->own = own;
    state->around = around;
    state->ties = tied ? state->ties : 0;
    return true;
}

/* The tile counts as tried even if it is too small for the price of a cell there. */
static void seed_best(const contest *state) {
    psc_cover *cover = state->batch->cover;
    psc_tile *tile = &cover->coverage.tiles.items[state->best];
    double position[3], unit = cover->coverage.unit;
    sample_position(cover, state->best, middle_sample(&cover->coverage, tile_open(tile)), position);
    tile->tried |= tile_open(tile);
    double price = psc_cover_price_at(cover, position);
    if (state->around * unit >= psc_min(PSC_SEED_PRICE * price, PSC_AMPLE_SEED * unit))
        psc_batch_add_seed(state->batch, position, false)->hopeless = price;
}

bool psc_batch_pick_open_tile(psc_batch *batch) {
    psc_cover *cover = batch->cover;
    double price = psc_cover_least_price(cover) / cover->coverage.unit; /* in samples */
    contest state = {.batch = batch,
                     .least_own = (unsigned)psc_clamp(price / 4, 1, PSC_SETTLED_SEED),
                     .least_around = psc_min(PSC_LISTED_PRICE * price, PSC_AMPLE_LISTED),
                     .best = PSC_NO_BLOCK};
    size_t count = cover->open_tiles.count;
    size_t first = count > PSC_SEED_CHOICE ? count - PSC_SEED_CHOICE : 0, kept = first;
    for (size_t i = first; i < count; i++) {
        uint32_t index = cover->open_tiles.items[i];
        if (enter(&state, index))
            cover->open_tiles.items[kept++] = index;
        else
            cover->tile_notes.items[index] &= ~PSC_TILE_LISTED;
    }
    cover->open_tiles.count = kept;
    cover->work_budget -= (int64_t)((count - first) / 32);
    /* Dropping some has brought earlier tiles within the choice. */
    if (state.best == PSC_NO_BLOCK)
        return first > 0 && kept < count;
    seed_best(&state);
    return true;
}
