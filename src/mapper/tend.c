/* Picks the growing that is most owed, a batch at a time. */
#include "mapper/mapper.h"

#include "base/bits.h"
#include "geometry/polytope.h"

/* While scans come, a cell is grown anew once this share of its volume has opened beside it. */
#define STALE_SHARE 0.15
#define SETTLED_STALE_SHARE 0.03
/* Seeds of one batch lie this many blocks apart, or they would mostly find the same cell. */
#define SEED_SPACING 6
/* Open points that a tile needs to be seeded: while scans come, and at the least. */
enum { BUSY_SEED = 32, SETTLED_SEED = 8 };

/* A seed is the best of the latest tiles to be listed, which bounds the time to pick it. */
enum { SEED_CHOICE = 4096, MOST_TIES = 32 };
/* With the next tiles, it needs this share of the price there, or else this many points. */
#define SEED_PRICE 0.5
enum { AMPLE_SEED = 250 };

typedef struct batch {
    psc_mapper *mapper;
    bool settling;
    size_t count;
    psc_cell_id cells[PSC_BATCH]; /* that are grown anew, or PSC_NO_CELL */
    double places[PSC_BATCH][3];
} batch;

static bool is_crowded(const batch *jobs, const double place[3]) {
    double spacing = SEED_SPACING * PSC_BLOCK_SIDE * jobs->mapper->evidence.voxel;
    for (size_t i = 0; i < jobs->count; i++)
        if (vec_distance(jobs->places[i], place) < spacing)
            return true;
    return false;
}

static void add_job(batch *jobs, const psc_cell *cell, const double place[3], bool anchored) {
    psc_proposal *proposal = &jobs->mapper->proposals[jobs->count];
    proposal_start(proposal, cell ? cell->shape : NULL, anchored);
    if (!cell)
        psc_anchors_add(&proposal->anchors, place);
    vec_copy(jobs->places[jobs->count], place);
    jobs->cells[jobs->count++] = cell ? cell->id : PSC_NO_CELL;
}

static bool pick_stale_cell(batch *jobs) {
    psc_mapper *mapper = jobs->mapper;
    const psc_cell *best = NULL;
    double most = 0, share = jobs->settling ? SETTLED_STALE_SHARE : STALE_SHARE;
    for (size_t i = 0; i < mapper->stale_cells.count; i++) {
        const psc_cell *cell = psc_map_cell(mapper->map, mapper->stale_cells.items[i]);
        double opened = mapper->upkeep.items[cell->index].stale * mapper->lattice.unit;
        if (opened > most && opened >= share * cell->shape->volume &&
            opened >= psc_mapper_least_price(mapper) * (jobs->settling ? 0.5 : 1) &&
            !is_crowded(jobs, cell->shape->centroid)) {
            most = opened;
            best = cell;
        }
    }
    if (best) {
        psc_mapper_note_grown(mapper, best);
        add_job(jobs, best, best->shape->centroid, false);
    }
    return best;
}

/* The open point that is nearest to the mean of a tile's. */
static unsigned middle_point(const psc_lattice *lattice, uint64_t open) {
    int32_t point[3], sum[3] = {0}, count = (int32_t)bits_count(open), least = INT32_MAX;
    unsigned middle = 0;
    for (int pass = 0; pass < 2; pass++)
        for (uint64_t rest = open; rest; rest &= rest - 1) {
            int32_t squared = 0;
            lattice_point(lattice, block_key(0, 0, 0), bits_first(rest), point);
            for (int k = 0; k < 3; k++) {
                sum[k] += pass ? 0 : point[k];
                squared += (point[k] * count - sum[k]) * (point[k] * count - sum[k]);
            }
            if (pass && squared < least) {
                least = squared;
                middle = bits_first(rest);
            }
        }
    return middle;
}

static void tile_position(const psc_mapper *mapper, uint32_t index, unsigned bit,
                          double position[3]) {
    int32_t point[3];
    lattice_point(&mapper->lattice, mapper->evidence.blocks.items[index].key, bit, point);
    lattice_position(&mapper->lattice, point, position);
}

/* Open points in a tile and the next ones: the more, the larger the cell that it may seed. */
static unsigned openness(const psc_mapper *mapper, uint32_t index, unsigned own) {
    uint64_t key = mapper->evidence.blocks.items[index].key;
    for (int side = 0; side < 2 * mapper->evidence.dim; side++) {
        const psc_tile *tile =
            lattice_tile(&mapper->lattice,
                         side % 2 ? key + block_stride(side / 2) : key - block_stride(side / 2));
        own += tile ? bits_count(tile_open(tile)) : 0;
    }
    return own;
}

static bool pick_open_tile(batch *jobs) {
    psc_mapper *mapper = jobs->mapper;
    double position[3], enough = psc_mapper_least_price(mapper) / mapper->lattice.unit;
    unsigned least = (unsigned)psc_clamp(enough / 4, 1, SETTLED_SEED), most = 0, most_own = 0;
    uint32_t best = PSC_NO_BLOCK, ties = 0;
    size_t count = mapper->open_tiles.count, first = count > SEED_CHOICE ? count - SEED_CHOICE : 0,
           kept = first;
    for (size_t i = first; i < count; i++) {
        uint32_t index = mapper->open_tiles.items[i];
        unsigned own = bits_count(tile_open(&mapper->lattice.tiles.items[index]));
        bool deferred = !jobs->settling && own >= least && own < BUSY_SEED;
        bool promising = own >= least && !deferred &&
                         (own > most_own || (own == most_own && ties++ < MOST_TIES));
        unsigned around = promising ? openness(mapper, index, own) : 0;
        if (own < least || deferred || (promising && around < psc_min(1.5 * enough, 100))) {
            mapper->tile_notes.items[index] &= ~PSC_TILE_LISTED;
            mapper->tile_notes.items[index] |= deferred ? PSC_TILE_DEFERRED : 0;
            continue;
        }
        mapper->open_tiles.items[kept++] = index;
        if (!promising || (own == most_own && around <= most))
            continue;
        tile_position(mapper, index, 0, position);
        if (is_crowded(jobs, position))
            continue;
        best = index;
        most = around;
        ties = own > most_own ? 0 : ties;
        most_own = own;
    }
    mapper->open_tiles.count = kept;
    mapper->credit -= (int64_t)((count - first) / 32);
    if (best == PSC_NO_BLOCK)
        return first > 0 && kept < count;
    psc_tile *tile = &mapper->lattice.tiles.items[best];
    tile_position(mapper, best, middle_point(&mapper->lattice, tile_open(tile)), position);
    tile->tried |= tile_open(tile);
    double price = psc_mapper_price_at(mapper, position);
    if (most * mapper->lattice.unit <
        psc_min(SEED_PRICE * price, AMPLE_SEED * mapper->lattice.unit))
        return true;
    add_job(jobs, NULL, position, false);
    mapper->proposals[jobs->count - 1].hopeless = price;
    return true;
}

/* How many points are usable in the tile of a place, plus one; 0 unless one is right beside it. */
static uint8_t room_at(const psc_lattice *lattice, const double position[3]) {
    int32_t point[3];
    for (int k = 0; k < 3; k++)
        point[k] = (int32_t)lrint(lattice_steps(lattice, position[k], k));
    const psc_tile *tile = lattice_tile(lattice, lattice_key(lattice, point));
    return tile && tile->usable & lattice_bit(lattice, point)
               ? (uint8_t)(bits_count(tile->usable) + 1)
               : 0;
}

/* Returns whether the step is dealt with. */
static bool pick_step(batch *jobs, psc_step *step) {
    psc_mapper *mapper = jobs->mapper;
    double position[3];
    psc_trail_position(&mapper->trail, step, position);
    uint8_t room = room_at(&mapper->lattice, position);
    if (room <= step->tried_with + 2 * (step->tried_with > 0))
        return true;
    step->held = psc_map_locate(mapper->map, position) != PSC_NO_CELL;
    if (step->held)
        return true;
    if (jobs->count == PSC_BATCH || is_crowded(jobs, position))
        return false;
    step->tried_with = room;
    add_job(jobs, NULL, position, true);
    return true;
}

static void pick_loose_steps(batch *jobs) {
    psc_trail *trail = &jobs->mapper->trail;
    for (size_t i = trail->stretches.count; i-- > 0 && jobs->count < PSC_BATCH;) {
        psc_stretch *stretch = &trail->stretches.items[i];
        bool loose = false;
        for (uint32_t j = 0; stretch->loose && j < stretch->count; j++)
            loose |= !stretch->steps[j].held && !pick_step(jobs, &stretch->steps[j]);
        stretch->loose = loose;
    }
}

static void propose_one(void *context, size_t task, int worker) {
    psc_mapper *mapper = context;
    psc_propose(&mapper->proposals[task], &mapper->lattice, &mapper->inflaters[worker]);
}

static psc_status run_batch(const batch *jobs) {
    psc_mapper *mapper = jobs->mapper;
    psc_pool_run(mapper->pool, jobs->count, propose_one, mapper);
    psc_status result = PSC_OK;
    for (size_t i = 0; i < jobs->count; i++) {
        psc_proposal *proposal = &mapper->proposals[i];
        mapper->credit -= (int64_t)proposal->work + 1;
        psc_status status = jobs->cells[i] == PSC_NO_CELL
                                ? psc_mapper_consider_new(mapper, proposal, false)
                                : psc_mapper_consider_anew(mapper, proposal, jobs->cells[i]);
        result = status == PSC_OK ? result : status;
    }
    return result;
}

/* A robot that steers by the map must not be left outside it, so this comes before all else. */
static psc_status shelter_robot(psc_mapper *mapper) {
    if (!mapper->robot_told || !mapper->robot_unsheltered)
        return PSC_OK;
    mapper->robot_unsheltered = false;
    if (psc_map_locate(mapper->map, mapper->robot) != PSC_NO_CELL ||
        !room_at(&mapper->lattice, mapper->robot))
        return PSC_OK;
    batch jobs = {.mapper = mapper};
    add_job(&jobs, NULL, mapper->robot, true);
    return run_batch(&jobs);
}

static void list_deferred_tiles(psc_mapper *mapper) {
    for (uint32_t i = 0; i < mapper->tile_notes.count; i++)
        if (mapper->tile_notes.items[i] & PSC_TILE_DEFERRED) {
            mapper->tile_notes.items[i] &= ~PSC_TILE_DEFERRED;
            psc_mapper_note_open(mapper, i);
        }
}

psc_status psc_mapper_tend(psc_mapper *mapper, bool all) {
    PSC_TRY(psc_mapper_refresh(mapper));
    if (mapper->options.method != PSC_METHOD_OBSERVED)
        return PSC_OK;
    PSC_TRY(shelter_robot(mapper));
    if (all)
        list_deferred_tiles(mapper);
    /* Every step is an improvement, but a limit is surer than that. */
    size_t rounds = 1000 + 4 * mapper->evidence.blocks.count;
    for (; rounds > 0 && (all || mapper->credit > 0); rounds--) {
        batch jobs = {.mapper = mapper, .settling = all};
        /* While scans come, the kinds of work take turns, so that none waits for ever. */
        unsigned turn = all ? 0 : mapper->turn++ % 4;
        size_t size = all ? PSC_BATCH : mapper->credit > PSC_BATCH * 500 ? PSC_BATCH / 2 : 1;
        if (turn == 3 && mapper->unbridged_cells.count > 0) {
            PSC_TRY(psc_mapper_bridge(mapper, mapper->unbridged_cells.items[0]));
            continue;
        }
        if (turn == 1)
            pick_open_tile(&jobs);
        while (jobs.count < size && pick_stale_cell(&jobs))
            continue;
        while (jobs.count < size && pick_open_tile(&jobs))
            continue;
        if (jobs.count == 0)
            pick_loose_steps(&jobs);
        if (jobs.count > 0)
            PSC_TRY(run_batch(&jobs));
        else if (mapper->unbridged_cells.count > 0)
            PSC_TRY(psc_mapper_bridge(mapper, mapper->unbridged_cells.items[0]));
        else
            break;
    }
    mapper->credit = all || mapper->credit > 0 ? 0 : mapper->credit;
    return PSC_OK;
}
