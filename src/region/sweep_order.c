/* Sorts a sweep's points by a coarse Z-order curve, so that successive ones lie close together. */
#include "region/sweep.h"

#include "polyscout/support/random.h"

#include <string.h>

enum { MAX_AXIS_BITS = 8, SAMPLED_PAIRS = 64 };

/* A grid over the points. A cell's place on the curve is the sum of its three `places`. */
typedef struct curve {
    float low[3], cells_per_metre[3];
    size_t length;
    uint16_t places[3][1 << MAX_AXIS_BITS];
} curve;

static bool groups_meet(const psc_sweep *sweep, size_t g, size_t h) {
    const psc_sweep_block *one = &sweep->blocks[g / SWEEP_BLOCK];
    const psc_sweep_block *other = &sweep->blocks[h / SWEEP_BLOCK];
    size_t i = g % SWEEP_BLOCK, j = h % SWEEP_BLOCK;
    bool meet = true;
    for (int k = 0; k < 3; k++)
        meet &=
            fabsf(one->centre[k][i] - other->centre[k][j]) <= one->half[k][i] + other->half[k][j];
    return meet;
}

bool psc_sweep_is_scattered(const psc_sweep *sweep) {
    psc_random random = {1};
    int meeting = 0;
    for (int n = 0; n < SAMPLED_PAIRS && sweep->group_count > SWEEP_BLOCK; n++) {
        size_t g = random_index(&random, sweep->group_count);
        meeting += groups_meet(sweep, g, random_index(&random, sweep->group_count));
    }
    return 2 * meeting > SAMPLED_PAIRS;
}

static void measure_points(const psc_sweep *sweep, float low[3], float width[3]) {
    for (int k = 0; k < 3; k++) {
        float from = INFINITY, to = -INFINITY;
        for (size_t g = 0; g < sweep->group_count; g++) {
            const psc_sweep_block *block = &sweep->blocks[g / SWEEP_BLOCK];
            float centre = block->centre[k][g % SWEEP_BLOCK],
                  half = block->half[k][g % SWEEP_BLOCK];
            from = centre - half < from ? centre - half : from;
            to = centre + half > to ? centre + half : to;
        }
        low[k] = from;
        width[k] = psc_max(to - from, 1e-9);
    }
}

/* Each bit of a place halves the cells along their longest side. */
static void lay_curve(const psc_sweep *sweep, curve *c) {
    *c = (curve){.length = 1};
    while (2 * c->length <= SWEEP_CELLS_PER_GROUP * sweep->group_count && c->length <= UINT16_MAX)
        c->length *= 2;
    float side[3];
    measure_points(sweep, c->low, side);
    int halvings[3] = {0};
    for (size_t bit = c->length / 2; bit > 0; bit /= 2) {
        int axis = -1;
        for (int k = 0; k < 3; k++)
            if (halvings[k] < MAX_AXIS_BITS && (axis < 0 || side[k] > side[axis]))
                axis = k;
        uint16_t *places = c->places[axis];
        for (size_t cell = (size_t)2 << halvings[axis]++; cell-- > 0;)
            places[cell] = (uint16_t)(places[cell / 2] + cell % 2 * bit);
        side[axis] /= 2;
    }
    for (int k = 0; k < 3; k++)
        c->cells_per_metre[k] = 1 / side[k];
}

static inline size_t place_on(const curve *c, const psc_sweep_group *group, int i) {
    size_t place = 0;
    /* A point that rounds past the last cell lands in some other, which only costs time. */
    for (int k = 0; k < 3; k++)
        place += c->places[k][(uint8_t)(int)((group->x[k][i] - c->low[k]) * c->cells_per_metre[k])];
    return place;
}

size_t psc_sweep_sort(psc_sweep *sweep) {
    curve c;
    lay_curve(sweep, &c);
    uint32_t *starts = sweep->order + SWEEP_GROUP * sweep->group_count;
    uint16_t *places = (uint16_t *)(starts + c.length);
    memset(starts, 0, c.length * sizeof *starts);
    size_t count = 0;
    for (size_t g = 0; g < sweep->group_count; g++)
        for (uint32_t rest = sweep->states[g].valid; rest; rest &= rest - 1) {
            size_t place = place_on(&c, &sweep->groups[g], __builtin_ctz(rest));
            places[count++] = (uint16_t)place;
            starts[place]++;
        }
    for (uint32_t place = 0, before = 0; place < c.length; place++) {
        before += starts[place];
        starts[place] = before - starts[place];
    }
    for (size_t g = 0; g < sweep->group_count; g++)
        for (uint32_t rest = sweep->states[g].valid; rest; rest &= rest - 1)
            sweep->order[starts[*places++]++] =
                (uint32_t)(sweep->states[g].first + __builtin_ctz(rest));
    return count;
}
