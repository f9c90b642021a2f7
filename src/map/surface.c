/* The sketch is a set of nodes of a grid, as a row of whole numbers: the grid's step in cm, its
 * first node and its size in x and y, and then the gaps between the nodes' sorted indices. Each
 * number is written five bits a letter, lowest first; a letter of the alphabet's second half says
 * that more follow. */
#include "polyscout/surface.h"

#include "geometry/polytope.h"
#include "map/map.h"
#include "polyscout/support/random.h"

#include <stdlib.h>
#include <string.h>

static const char PREFIX[] = "sketch1:";
static const char ALPHABET[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

#define FURTHEST 1e9 /* from the origin, m */
/* An index of three such sides fits in the 12 letters of a number. */
enum { LONGEST_SIDE = 1 << 20, NUMBER_LETTERS = 12 };
enum { STEP, FIRST, COLUMNS = FIRST + 3, ROWS, HEAD_NUMBERS };

typedef struct grid {
    uint64_t centimetres, columns, rows;
    int64_t first[3]; /* in steps */
} grid;

static bool take_point(const psc_map *map, const double given[3], double point[3]) {
    return psc_map_point(map, given, point) && vec_norm(point) < FURTHEST;
}

static int64_t node_at(const grid *nodes, double metres) {
    return llround(100 * metres / (double)nodes->centimetres);
}

static grid grid_around(const psc_map *map, const double *points, size_t count) {
    psc_box box = box_around(NULL, 0);
    for (size_t i = 0; i < count; i++) {
        double point[3];
        if (!take_point(map, points + 3 * i, point))
            continue;
        for (int k = 0; k < 3; k++) {
            box.min[k] = psc_min(box.min[k], point[k]);
            box.max[k] = psc_max(box.max[k], point[k]);
        }
    }
    grid nodes = {.centimetres = map->dim == 2 && !map->body.ground ? 2 : 5};
    if (!vec_finite(box.min))
        return nodes;
    while (100 * vec_distance(box.min, box.max) > (double)nodes.centimetres * (LONGEST_SIDE - 2))
        nodes.centimetres *= 2;
    for (int k = 0; k < 3; k++)
        nodes.first[k] = node_at(&nodes, box.min[k]);
    nodes.columns = (uint64_t)(node_at(&nodes, box.max[0]) - nodes.first[0]) + 1;
    nodes.rows = (uint64_t)(node_at(&nodes, box.max[1]) - nodes.first[1]) + 1;
    return nodes;
}

/* A radix sort, by a byte at a time from the lowest. The array has room for twice as many. */
static void sort_indices(uint64_t *indices, size_t count) {
    uint64_t used = 0, *spare = indices + count;
    for (size_t i = 0; i < count; i++)
        used |= indices[i];
    for (int shift = 0; shift < 64 && used >> shift; shift += 8) {
        size_t next[257] = {0};
        for (size_t i = 0; i < count; i++)
            next[(indices[i] >> shift & 255) + 1]++;
        for (size_t byte = 1; byte < 256; byte++)
            next[byte] += next[byte - 1];
        for (size_t i = 0; i < count; i++)
            spare[next[indices[i] >> shift & 255]++] = indices[i];
        memcpy(indices, spare, count * sizeof *indices);
    }
}

/* Writes the indices of the points' nodes in order, each once, and counts them. */
static size_t index_points(const psc_map *map, const grid *nodes, const double *points,
                           size_t count, uint64_t *indices) {
    size_t found = 0, kept = 0;
    for (size_t i = 0; i < count; i++) {
        double point[3];
        if (!take_point(map, points + 3 * i, point))
            continue;
        uint64_t at[3];
        for (int k = 0; k < 3; k++)
            at[k] = (uint64_t)(node_at(nodes, point[k]) - nodes->first[k]);
        indices[found++] = (at[2] * nodes->rows + at[1]) * nodes->columns + at[0];
    }
    sort_indices(indices, found);
    for (size_t i = 0; i < found; i++)
        if (!kept || indices[i] != indices[kept - 1])
            indices[kept++] = indices[i];
    return kept;
}

/* Knuth's selection sampling. Keeping every nth node would draw stripes. */
static size_t thin(uint64_t *indices, size_t count) {
    psc_random random = {1};
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (random_index(&random, count - i) < PSC_MAX_SURFACE_POINTS - kept)
            indices[kept++] = indices[i];
    return kept;
}

static char *write_number(char *text, uint64_t value) {
    for (; value >= 32; value /= 32)
        *text++ = ALPHABET[32 + value % 32];
    *text++ = ALPHABET[value];
    return text;
}

static psc_status store(psc_map *map, const grid *nodes, const uint64_t *indices, size_t count) {
    char *text = malloc(sizeof PREFIX + NUMBER_LETTERS * (HEAD_NUMBERS + count));
    if (!text)
        return PSC_OUT_OF_MEMORY;
    char *end = write_number(stpcpy(text, PREFIX), nodes->centimetres);
    for (int k = 0; k < 3; k++) /* the sign is the lowest bit */
        end = write_number(end, 2 * (uint64_t)llabs(nodes->first[k]) + (nodes->first[k] < 0));
    end = write_number(write_number(end, nodes->columns), nodes->rows);
    for (size_t i = 0; i < count; i++)
        end = write_number(end, indices[i] - (i ? indices[i - 1] : 0));
    *end = '\0';
    psc_status status = psc_map_set_note(map, PSC_SURFACE_NOTE, count ? text : NULL);
    free(text);
    return status;
}

psc_status psc_map_set_surface(psc_map *map, const double *points, size_t count) {
    if (!map || (count && !points))
        return PSC_INVALID_ARGUMENT;
    uint64_t *indices = calloc(count + 1, 2 * sizeof *indices);
    if (!indices)
        return PSC_OUT_OF_MEMORY;
    grid nodes = grid_around(map, points, count);
    size_t kept = thin(indices, index_points(map, &nodes, points, count, indices));
    psc_status status = store(map, &nodes, indices, kept);
    free(indices);
    return status;
}

static bool read_number(const char **text, uint64_t *value) {
    *value = 0;
    for (int place = 0; place < NUMBER_LETTERS && **text; place++) {
        const char *letter = strchr(ALPHABET, *(*text)++);
        if (!letter)
            return false;
        *value |= (uint64_t)((letter - ALPHABET) % 32) << 5 * place;
        if (letter - ALPHABET < 32)
            return true;
    }
    return false;
}

static bool read_points(const char *text, double *points, size_t *count) {
    uint64_t head[HEAD_NUMBERS], index = 0, gap;
    for (size_t i = 0; i < HEAD_NUMBERS; i++)
        if (!read_number(&text, &head[i]))
            return false;
    if (!head[COLUMNS] || !head[ROWS])
        return false;
    for (; *text; ++*count) {
        if (*count == PSC_MAX_SURFACE_POINTS || !read_number(&text, &gap))
            return false;
        index += gap;
        uint64_t row = index / head[COLUMNS];
        const uint64_t at[3] = {index % head[COLUMNS], row % head[ROWS], row / head[ROWS]};
        for (int k = 0; k < 3; k++) {
            double first = (double)(head[FIRST + k] >> 1) * (head[FIRST + k] % 2 ? -1 : 1);
            points[3 * *count + k] = (first + (double)at[k]) * (double)head[STEP] / 100;
        }
    }
    return true;
}

psc_status psc_map_surface(const psc_map *map, double **points, size_t *count) {
    if (!map || !points || !count)
        return PSC_INVALID_ARGUMENT;
    *points = NULL;
    *count = 0;
    const char *text = psc_map_note(map, PSC_SURFACE_NOTE);
    if (!text)
        return PSC_OK;
    if (strncmp(text, PREFIX, strlen(PREFIX)) != 0)
        return PSC_BAD_FORMAT;
    *points = malloc(3 * strnlen(text, PSC_MAX_SURFACE_POINTS) * sizeof **points);
    if (!*points)
        return PSC_OUT_OF_MEMORY;
    if (read_points(text + strlen(PREFIX), *points, count))
        return PSC_OK;
    free(*points);
    *points = NULL;
    *count = 0;
    return PSC_BAD_FORMAT;
}
