/* Finds upright surfaces: beams of one column that end at one distance from the sensor's axis.
 * A walk up the rows gives each pixel the extent of its surface below it, and a walk down that
 * above it. */
#include "sensor/range_image.h"

#include "base/vectorised.h"

#include <string.h>

/* Extents are counted in this many steps to a solid thing's height. */
enum { STEPS = 15 };
/* A pixel's tally is those steps, and this for each beam in line with it, up to two each way. */
enum { LINK = 32 };

/* The upright surface that each column's walk has reached. */
typedef struct walk {
    float distance[PSC_MAX_COLUMNS]; /* from the sensor's axis, m; 0 for none */
    float height[PSC_MAX_COLUMNS];   /* of the latest beam, m */
    float start[PSC_MAX_COLUMNS];    /* the height at which the surface began, m */
    float extent[PSC_MAX_COLUMNS];   /* from there to the latest row, m; 0 if it began there */
    float links[PSC_MAX_COLUMNS];    /* the beams before the latest that are of that surface */
} walk;

/* Takes one more row. A column without a beam there keeps its surface. */
PSC_VECTORISED static void climb(const psc_image *image, int row, walk *restrict state) {
    const uint32_t *restrict pixels = image->pixels.items + row * image->columns;
    float level = (float)(cos((double)image->row[row].elevation) * image->unit);
    float rise = (float)(sin((double)image->row[row].elevation) * image->unit);
    float slack = (float)(PSC_SURFACE_SLACK), gap = (float)image->row_gap;
    float growth = (float)(4 * image->model.roughness);
    int columns = image->columns;
    for (int i = 0; i < columns; i++) {
        float depth = (float)(int)(pixels[i] >> 16);
        float distance = depth * level, height = depth * rise;
        float step = fabsf(height - state->height[i]);
        /* The surface may lean by 45 degrees, and is noisy. */
        bool in_line =
            fabsf(distance - state->distance[i]) <= slack + step + growth * distance * distance;
        bool beam = pixels[i] != PSC_NO_PIXEL;
        bool same = beam & in_line & (step <= 2 * gap * distance + slack);
        float start = same ? state->start[i] : height;
        state->extent[i] = same ? fabsf(height - start) + 1e-4f : 0;
        float links = same ? float_min(state->links[i] + 1, 2) : 0;
        state->links[i] = beam ? links : state->links[i];
        state->start[i] = beam ? start : state->start[i];
        state->distance[i] = beam ? distance : state->distance[i];
        state->height[i] = beam ? height : state->height[i];
    }
}

/* A surface that goes on returning far above the sensor's level is no glass: a person, perhaps.
 * That level is the world's, which rises by the lean (m a m) along each column of a tilted sensor.
 */
static void rule_out_panes(const psc_image *image, const walk *from_above, const float *leans,
                           uint8_t *traits) {
    float up = (float)image->model.frame[8];
    bool high = false;
    for (int i = 0; i < image->columns; i++) {
        /* A column between two of a camera's has no beams, and goes with its neighbour. */
        if (from_above->distance[i] > 0)
            high = up * from_above->start[i] >
                   ((float)(1.05 * PSC_PANE_ANGLE) - leans[i]) * from_above->distance[i];
        traits[i] &= high ? ~PSC_TRAIT_GLINT : 0xff;
    }
}

/* Each column's direction is the last one's, turned by a step. */
static void find_leans(const psc_image *image, float *leans) {
    const double *up = image->model.frame + 6, step = 2 * PSC_PI / image->columns;
    double x = cos(image_azimuth(image, 0)), y = sin(image_azimuth(image, 0)), c = cos(step),
           s = sin(step);
    for (int i = 0; i < image->columns; i++) {
        leans[i] = (float)(up[0] * x + up[1] * y);
        double turned = c * x - s * y;
        y = s * x + c * y;
        x = turned;
    }
}

/* Adds the walk's extents to each pixel's tally, and notes the traits that follow. */
PSC_VECTORISED static void note_extents(const walk *restrict state, int columns,
                                        uint8_t *restrict tallies, uint8_t *restrict traits) {
    for (int i = 0; i < columns; i++) {
        int tally = tallies[i] +
                    (int)float_min(state->extent[i] * (float)(STEPS / PSC_SOLID_HEIGHT), STEPS) +
                    (state->extent[i] > 0 ? LINK * (int)state->links[i] : 0);
        tallies[i] = (uint8_t)tally;
        traits[i] |= (tally >= LINK ? PSC_TRAIT_STACKED : 0) |
                     (tally >= 2 * LINK ? PSC_TRAIT_IN_LINE : 0) |
                     ((tally & (LINK - 1)) >= STEPS - 1 ? PSC_TRAIT_TALL : 0);
    }
}

void psc_image_find_uprights(psc_image *image) {
    int columns = image->columns, last = image->rows - 1;
    bool upside_down = image->model.frame[8] < 0;
    uint8_t *tallies = (uint8_t *)image->scratch.items, *traits = image->traits.items;
    float leans[PSC_MAX_COLUMNS];
    find_leans(image, leans);
    memset(tallies, 0, image->pixels.count);
    for (int downwards = 0; downwards < 2; downwards++) {
        walk state = {0};
        for (int i = 0; i <= last; i++) {
            int row = downwards != upside_down ? last - i : i;
            climb(image, row, &state);
            if (downwards)
                rule_out_panes(image, &state, leans, traits + row * columns);
            note_extents(&state, columns, tallies + row * columns, traits + row * columns);
        }
    }
}
