/* Mixed pixels, dropouts, dust and struts. */
#include "polyscout/support/vec.h"
#include "sim/beams.h"

static const double least_edge = 0.15, deepest = 1; /* between neighbours' ranges, m */
static const double grazing = 0.17, flat = 0.02;    /* cosines of 80 and 89 degrees */
static const double dust_from = 0.5, dust_to = 3;   /* m */
static const double strut_reach = 0.18, strut_width = 0.015, strut_half_height = 0.15; /* m */

static bool chance(sim_sensor *sensor, double share) {
    return random_uniform(&sensor->random, 0, 1) < share;
}

/* Half of the beams beside an edge straddle it. Surfaces that lie further apart are told apart. */
static void mix_pixels(sim_sensor *sensor) {
    float *ranges = sensor->ranges;
    for (size_t i = 0; i + 1 < sensor->scan.count; i++) {
        double step = ranges[i + 1] - ranges[i];
        if (fabs(step) > least_edge && fabs(step) < deepest && (i + 1) % sensor->row_length &&
            chance(sensor, 0.5))
            ranges[i] += (float)random_uniform(&sensor->random, 0, step);
    }
}

static void drop_beams(sim_sensor *sensor) {
    for (size_t i = 0; i < sensor->scan.count; i++)
        if (chance(sensor, psc_max(sensor->effects.dropouts,
                                   (grazing - sensor->cosines[i]) / (grazing - flat))))
            sensor->ranges[i] = NAN;
}

static void add_dust(sim_sensor *sensor) {
    double motes = sensor->effects.dust * (double)sensor->scan.count;
    for (size_t left = (size_t)(motes + random_uniform(&sensor->random, 0, 1)); left > 0; left--) {
        float *range = &sensor->ranges[random_index(&sensor->random, sensor->scan.count)];
        float mote = (float)random_uniform(&sensor->random, dust_from, dust_to);
        *range = *range < mote ? *range : mote;
    }
}

/* They stand on the diagonals, along the sensor's own upright axis. */
static void add_struts(sim_sensor *sensor) {
    bool optical = sensor->kind == SIM_D435;
    for (size_t i = 0; i < sensor->scan.count; i++) {
        double d[3];
        sim_beam(sensor, i, d);
        double x = fabs(d[0]), y = fabs(d[optical ? 2 : 1]), along = (x + y) * M_SQRT1_2;
        if (fabs(x - y) * M_SQRT1_2 * strut_reach < along * strut_width / 2 &&
            fabs(d[optical ? 1 : 2]) * strut_reach < along * strut_half_height)
            sensor->ranges[i] = (float)((strut_reach - strut_width / 2) / along);
    }
}

void sim_sensor_spoil(sim_sensor *sensor) {
    if (sensor->effects.mixed_pixels)
        mix_pixels(sensor);
    if (sensor->effects.dropouts > 0)
        drop_beams(sensor);
    if (sensor->effects.dust > 0)
        add_dust(sensor);
    if (sensor->effects.struts)
        add_struts(sensor);
}
