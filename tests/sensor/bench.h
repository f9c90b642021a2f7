/* One look whose ranges are set beam by beam, and the range image that is made of it. */
#ifndef PSC_TESTS_SENSOR_BENCH_H
#define PSC_TESTS_SENSOR_BENCH_H

#include "mapper/mapper.h"
#include "support/testing.h"

enum { BENCH_MOST_BEAMS = 32768 };

/* Angles are in degrees. Beams are evenly spread about the forward axis, which has one in every
 * row. All but the layout may be changed before each build. */
typedef struct bench {
    int columns, rows;
    double column_step, row_step;
    psc_mapper_options options;
    psc_sensor sensor;
    psc_pose pose;                      /* with x forward and z up */
    double distances[BENCH_MOST_BEAMS]; /* from the sensor's axis, m; NaN for no return */
    const psc_lost_beam *lost;
    size_t lost_count;

    double points[3 * BENCH_MOST_BEAMS];
    psc_mapper *mapper;
    const psc_depth_pyramid *pyramid;
} bench;

/* In a round room of this radius (m), with no floor or roof. */
bench *bench_create(psc_sensor_kind kind, int columns, double column_step, int rows,
                    double row_step, double radius);
void bench_destroy(bench *look);

/* Sets the beams within some azimuths and elevations, both ends included. */
void bench_set(bench *look, double left, double right, double low, double high, double distance);
/* Likewise, to a flat board that is square to the forward axis. */
void bench_set_board(bench *look, double half_width, double low, double high, double distance);
void bench_build(bench *look);
/* Adds the look to the evidence of the latest build; and builds another against that evidence. */
void bench_remember(bench *look);
void bench_build_again(bench *look);

/* How far the look shows free, m. */
double bench_free(const bench *look, double azimuth, double elevation);
/* Of the return of the nearest beam. */
unsigned bench_marks(const bench *look, double azimuth, double elevation);

#endif
