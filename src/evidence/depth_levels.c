/* Finds how far each beam of a look shows free, and the least and most of that over its
 * neighbours. */
#include "evidence/depth_pyramid.h"

#include "base/vectorised.h"
#include "sensor/row_bits.h"

_Static_assert(PSC_DEPTH_REACH < INT16_MAX, "depths are signed, for the sake of SSE2");

static inline int16_t lesser(int16_t a, int16_t b) {
    return a < b ? a : b;
}

/* A range is free but for the allowance for its noise. Hits mend an excess of a quarter of a voxel.
 * All is in depth units. */
PSC_VECTORISED static void allow_for_noise(const psc_image *image, double voxel,
                                           const uint16_t *restrict frees,
                                           int16_t *restrict depths) {
    const psc_sensor *sensor = &image->model.sensor;
    float constant = (float)((PSC_NOISE_ALLOWANCE * sensor->noise - voxel / 4) / image->unit);
    float growth = (float)(PSC_NOISE_ALLOWANCE * sensor->noise_growth * image->unit);
    float reach = (float)(image->model.free_reach / image->unit);
    int columns = image->columns;
    for (int i = 0; i < columns; i++) {
        float depth = frees[i] == PSC_NO_DEPTH ? 0 : (float)frees[i],
              noisy = float_min(depth, reach);
        depth -= float_max(constant + growth * noisy * noisy, 0);
        depths[i] = (int16_t)(int)float_clamp(depth, 1, reach);
    }
}

/* A filled pixel lies on the line between the beams on either side, and takes the nearer's bin. */
static void draw_line(const psc_image *image, int row, uint16_t *line) {
    const uint32_t *pixels = image->pixels.items + row * image->columns;
    int wrap = image->columns - 1, reach = (image->column_gap + 1) / 2, last = -1;
    memset(line, 0xff, (size_t)image->columns * sizeof *line);
    for (int word = 0; word < image->columns / 64; word++)
        for (uint64_t rest = image_beams(image, row)[word]; rest; rest &= rest - 1) {
            int column = 64 * word + (int)bits_first(rest);
            int first =
                last < 0 || column - last > 2 * reach ? column - reach : (last + column + 1) / 2;
            for (int i = first; i < column + reach; i++)
                line[i & wrap] = (uint16_t)pixels[column];
            last = column;
        }
}

PSC_VECTORISED static void least_of_four(const int16_t *lower, const int16_t *upper, int columns,
                                         int16_t *restrict quads) {
    for (int i = 0; i < columns; i++)
        quads[i] = lesser(lesser(lower[i], lower[i + 1]), lesser(upper[i], upper[i + 1]));
}

PSC_VECTORISED static void offer_line(const int16_t *restrict depths, const uint16_t *restrict line,
                                      int columns, int16_t *restrict quads) {
    for (int i = 0; i < columns; i++) {
        int16_t negated = (int16_t)-lesser(depths[i], depths[i + 1]);
        bool wanted = (quads[i] <= PSC_DEPTH_BLOCKED) & (line[i] != PSC_NO_LINE);
        quads[i] = lesser(quads[i], wanted ? negated : INT16_MAX);
    }
}

static void build_quads(psc_depth_pyramid *pyramid, int above) {
    int columns = pyramid->image.columns, rows = pyramid->rows;
    int16_t *quads = pyramid->quads.items + above * columns;
    if (pyramid->image.model.flat)
        least_of_four(pyramid->depths.items, pyramid->depths.items, columns, quads);
    else if (pyramid_joins(pyramid, above))
        least_of_four(pyramid_depths(pyramid, above - 1), pyramid_depths(pyramid, above), columns,
                      quads);
    else
        memset(quads, 0, (size_t)columns * sizeof *quads);
    for (int row = above - (above > 0); pyramid->lines.count && row <= above - (above == rows);
         row++)
        offer_line(pyramid_depths(pyramid, row), pyramid->lines.items + row * columns, columns,
                   quads);
}

/* Writes the first level of eight rows. Where there are fewer, it overwrites what follows them. */
PSC_VECTORISED static void pair_columns(const psc_depth_pyramid *pyramid, int first_row) {
    int rows = pyramid->rows, columns = pyramid->image.columns;
    const int16_t *depths[LANES];
    for (int i = 0; i < LANES; i++)
        depths[i] = pyramid_depths(pyramid, first_row + i < rows ? first_row + i : rows - 1);
    int16_t *spans = pyramid->spans.items + first_row, first[LANES];
    for (int i = 0; i < LANES; i++)
        first[i] = depths[i][0];
    lanes before = lanes_load(first);
    for (int column = 1; column <= columns; column += LANES) {
        lanes square[LANES];
        for (int i = 0; i < LANES; i++)
            square[i] = lanes_load(depths[i] + column);
        lanes_transpose(square);
        for (int i = 0; i < LANES; before = square[i++], spans += 2 * rows) {
            lanes_store(spans, lanes_min(before, square[i]));
            lanes_store(spans + rows, lanes_negated(lanes_max(before, square[i])));
        }
    }
}

PSC_VECTORISED static void merge_halves(const int16_t *restrict first,
                                        const int16_t *restrict second, size_t count,
                                        int16_t *restrict merged) {
    for (size_t i = 0; i < count; i++)
        merged[i] = lesser(first[i], second[i]);
}

static void build_spans(psc_depth_pyramid *pyramid) {
    for (int first_row = (pyramid->rows - 1) / LANES * LANES; first_row >= 0; first_row -= LANES)
        pair_columns(pyramid, first_row);
    size_t size = pyramid_level_size(pyramid);
    for (int level = 1; level < PSC_SPAN_LEVELS; level++) {
        int16_t *to = pyramid->spans.items + (size_t)level * size, *from = to - size;
        size_t half = 2 * (size_t)pyramid->rows << level;
        merge_halves(from, from + half, size - half, to);
        merge_halves(from + size - half, from, half, to + size - half);
    }
}

void psc_pyramid_find_depths(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                             psc_pattern pattern) {
    const psc_image *image = &pyramid->image;
    for (int row = 0; row < image->rows; row++) {
        int16_t *depths = pyramid_depths(pyramid, row);
        allow_for_noise(image, evidence->voxel, image->frees.items + row * image->columns, depths);
        if (evidence->sampled)
            psc_mark_holes(image, pattern, row, depths);
        lanes_store(depths + image->columns, lanes_load(depths));
        if (pyramid->lines.count > 0)
            draw_line(image, row, pyramid->lines.items + row * image->columns);
    }
    for (int above = 0; above < image->rows + !image->model.flat; above++)
        build_quads(pyramid, above);
    build_spans(pyramid);
}
