/* Finds upright surfaces: beams of one column that end at one distance from the sensor's axis.
 * A walk up the rows gives each pixel the extent of its surface below it, and a walk down that
 * above it. */
#include "sensor/range_image.h"

#include "base/vectorised.h"
#include "sensor/row_bits.h"

#include <string.h>

/* Extents are counted in this many steps to a solid thing's height. */
enum { STEPS = 15 };
/* A pixel's tally is those steps, and this for each beam in line with it, up to two each way. */
enum { LINK = 32 };

/* Columns are walked in strips as wide as a word, which passes over those without a beam. */
enum { STRIP = 64 };

/* The upright surface that each column's walk has reached. */
typedef struct walk {
    float distance[STRIP]; /* from the sensor's axis, m; 0 for none */
    float height[STRIP];   /* of the latest beam, m */
    float start[STRIP];    /* the height at which the surface began, m */
    float links[STRIP];    /* the beams before the latest that are of that surface */
} walk;

/* What a unit of depth along a row's beams adds to their distance and their height, m. */
typedef struct slant {
    float level, rise;
} slant;

/* Takes one more row, and adds to its tallies. A column without a beam there keeps its surface. */
PSC_VECTORISED static void climb(const psc_image *image, const uint32_t *restrict pixels,
                                 slant beams, walk *restrict state, int32_t *restrict tallies) {
    float slack = (float)(PSC_SURFACE_SLACK), gap = (float)image->row_gap;
    float growth = (float)(4 * image->model.roughness);
    for (int i = 0; i < STRIP; i++) {
        float depth = (float)(int)(pixels[i] >> 16);
        float distance = depth * beams.level, height = depth * beams.rise;
        float step = fabsf(height - state->height[i]);
        /* The surface may lean by 45 degrees, and is noisy. */
        bool in_line =
            fabsf(distance - state->distance[i]) <= slack + step + growth * distance * distance;
        bool beam = pixels[i] != PSC_NO_PIXEL;
        bool same = beam & in_line & (step <= 2 * gap * distance + slack);
        float start = state->start[i], links = float_min(state->links[i] + 1, 2);
        float steps = (fabsf(height - start) + 1e-4f) * (float)(STEPS / PSC_SOLID_HEIGHT);
        tallies[i] += ((int)float_min(steps, STEPS) + LINK * (int)links) & -(int)same;
        state->links[i] = float_choice(beam, float_choice(same, links, 0), state->links[i]);
        state->start[i] = float_choice(beam & !same, height, start);
        state->distance[i] = float_choice(beam, distance, state->distance[i]);
        state->height[i] = float_choice(beam, height, state->height[i]);
    }
}

/* Notes the traits that follow from the tallies of both walks.
 *
 * A surface that goes on returning far above the sensor's level is no glass: a person, perhaps.
 * That level is the world's, which rises by the lean (m a m) along each column of a tilted sensor.
 */
PSC_VECTORISED static void note_traits(const psc_image *image, const walk *restrict from_above,
                                       const int32_t *restrict tallies, const float *restrict leans,
                                       uint8_t *restrict traits) {
    float up = (float)image->model.frame[8];
    for (int i = 0; i < STRIP; i++) {
        bool high = up * from_above->start[i] >
                    ((float)(1.05 * PSC_PANE_ANGLE) - leans[i]) * from_above->distance[i];
        traits[i] = (uint8_t)((traits[i] & (high ? ~PSC_TRAIT_GLINT : 0xff)) |
                              (tallies[i] >= LINK ? PSC_TRAIT_STACKED : 0) |
                              (tallies[i] >= 2 * LINK ? PSC_TRAIT_IN_LINE : 0) |
                              ((tallies[i] & (LINK - 1)) >= STEPS - 1 ? PSC_TRAIT_TALL : 0));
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

static void walk_strip(psc_image *image, int first, const slant *slants, const float *leans) {
    int rows[PSC_MAX_ROWS], count = 0; /* that have a beam, from the ground up */
    for (int i = 0; i < image->rows; i++) {
        rows[count] = image->model.frame[8] < 0 ? image->rows - 1 - i : i;
        count += image_beams(image, rows[count])[first / STRIP] != 0;
    }
    int32_t *tallies = (int32_t *)image->scratch.items;
    memset(tallies, 0, (size_t)count * STRIP * sizeof *tallies);
    for (int downwards = 0; downwards < 2; downwards++) {
        walk state = {0};
        for (int step = 0; step < count; step++) {
            int i = downwards ? count - 1 - step : step, pixel = rows[i] * image->columns + first;
            climb(image, image->pixels.items + pixel, slants[rows[i]], &state, tallies + i * STRIP);
            if (downwards)
                note_traits(image, &state, tallies + i * STRIP, leans + first,
                            image->traits.items + pixel);
        }
    }
}

void psc_image_find_uprights(psc_image *image) {
    float leans[PSC_MAX_COLUMNS];
    slant slants[PSC_MAX_ROWS];
    find_leans(image, leans);
    for (int row = 0; row < image->rows; row++)
        slants[row] = (slant){(float)(cos((double)image->row[row].elevation) * image->unit),
                              (float)(sin((double)image->row[row].elevation) * image->unit)};
    for (int first = 0; first < image->columns; first += STRIP)
        walk_strip(image, first, slants, leans);
}
