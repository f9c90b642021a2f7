/* On the ground, a frontier is a column beside the floor that the robot can stand on, where nothing
 * that was seen explains why it cannot go on. */
#include "explore/frontier.h"

#include "base/bits.h"

enum { SIDE = PSC_BLOCK_SIDE, LOOK_ON = 3 /* columns */ };

typedef enum edge { OPEN, DROP, WALL, EDGE_KINDS } edge;

typedef struct survey {
    const psc_ground *ground;
    uint32_t index;
    psc_floor_patch floors;
    double sums[EDGE_KINDS][3];
    int counts[EDGE_KINDS];
    double places[EDGE_KINDS][4 * PSC_TILE_COLUMNS][3];
} survey;

/* A blurred return is worth a closer look, as in the air. */
static bool has_wall(const psc_ground *ground, int32_t x, int32_t y, double floor) {
    const psc_stance *stance = &ground->stance;
    int32_t last = ground_layer(ground, floor + stance->step + stance->headroom);
    for (int32_t z = ground_layer(ground, floor + stance->skin) + 1; z <= last; z++) {
        const psc_hit *hit = psc_evidence_obstacle_at(&ground->volume, (int32_t[3]){x, y, z});
        if (hit && hit->blur == 0)
            return true;
    }
    return false;
}

/* What ends the floor beyond a column, in one of the four directions. */
static edge edge_beyond(const survey *all, unsigned column, int dx, int dy) {
    const psc_ground *ground = all->ground;
    const psc_floor_tile *tile = &ground->tiles.items[all->index];
    double floor = ground_height(ground, all->index, column);
    int32_t voxel[3];
    voxel_from_place(ground->plane->blocks.items[all->index].key, column, voxel);
    edge found = OPEN;
    for (int i = 1; i <= LOOK_ON; i++) {
        int32_t x = voxel[0] + i * dx, y = voxel[1] + i * dy;
        for (int aside = -1; aside <= 1; aside++)
            if (has_wall(ground, x + aside * dy, y + aside * dx, floor))
                return WALL;
        int height = all->floors.at[PSC_APRON + (int)column / SIDE + i * dy]
                                   [PSC_APRON + (int)column % SIDE + i * dx];
        double rise = tile->level + height * ground->unit - floor;
        double allowed = ground->stance.step + ground->stance.gradient * ground->volume.voxel;
        const int32_t under[3] = {x, y, ground_layer(ground, floor - ground->stance.skin)};
        if (height == PSC_BRINK || (is_floor(height) && fabs(rise) > allowed) ||
            psc_evidence_at(&ground->volume, under) == 1)
            found = DROP;
    }
    return found;
}

static void add_edge(survey *all, unsigned column, int dx, int dy) {
    const psc_ground *ground = all->ground;
    edge kind = edge_beyond(all, column, dx, dy);
    int32_t voxel[3];
    double *place = all->places[kind][all->counts[kind]++];
    voxel_from_place(ground->plane->blocks.items[all->index].key, column, voxel);
    voxel_centre(ground->plane, (int32_t[3]){voxel[0] + dx, voxel[1] + dy, 0}, place);
    place[2] = ground_height(ground, all->index, column) + ground->stance.skin;
    vec_add_scaled(all->sums[kind], all->sums[kind], 1, place);
}

/* The columns whose neighbour in a direction can be stood on, on the tile's storey. */
static uint64_t with_floor_beside(const survey *all, int dx, int dy) {
    const psc_ground *ground = all->ground;
    const double plane[3] = {0, 0, ground->tiles.items[all->index].middle};
    uint64_t stack = stack_of(ground->plane->blocks.items[all->index].key);
    psc_open_block own, next;
    psc_ground_slice(ground, stack, plane, ground->window, &own);
    psc_ground_slice(ground, stack + (uint64_t)dx + (uint64_t)dy * block_stride(1), plane,
                     ground->window, &next);
    const uint64_t first = 0x0101010101010101U, last = first << 7, a = own.free[0],
                   b = next.free[0];
    if (dy)
        return dy > 0 ? a >> 8 | b << 56 : a << 8 | b >> 56;
    return dx > 0 ? (a & ~first) >> 1 | (b & first) << 7 : (a & ~last) << 1 | (b & last) >> 7;
}

void psc_floor_frontier(const psc_ground *ground, uint64_t key, psc_frontier *frontier) {
    survey all;
    all.ground = ground;
    all.index = evidence_find(ground->plane, key);
    uint64_t free = evidence_free(ground->plane, all.index)[0];
    if (!free)
        return;
    for (int kind = 0; kind < EDGE_KINDS; kind++) {
        all.counts[kind] = 0;
        vec_copy(all.sums[kind], (double[3]){0});
    }
    psc_ground_gather(ground, all.index, PSC_JOINED, LOOK_ON, &all.floors);
    for (int side = 0; side < 4; side++) {
        int dx = side < 2 ? 2 * side - 1 : 0, dy = side < 2 ? 0 : 2 * side - 5;
        for (uint64_t rest = free & ~with_floor_beside(&all, dx, dy); rest; rest &= rest - 1)
            add_edge(&all, bits_first(rest), dx, dy);
    }
    edge kind = all.counts[DROP] > all.counts[OPEN] ? DROP : OPEN;
    double least = INFINITY, mean[3];
    vec_scale(mean, all.sums[kind], 1 / psc_max(all.counts[kind], 1));
    for (int i = 0; i < all.counts[kind]; i++)
        if (vec_distance(all.places[kind][i], mean) < least) {
            least = vec_distance(all.places[kind][i], mean);
            vec_copy(frontier->point, all.places[kind][i]);
        }
    frontier->brink = kind == DROP;
    frontier->area =
        all.counts[kind] < 2 ? 0 : psc_min(all.counts[kind], 12) * ground->volume.voxel;
}
