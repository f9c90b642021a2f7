/* Fits a cell's plane to the floor, by least squares. */
#include "evidence/ground.h"

#include "geometry/polytope.h"

/* Columns are taken in steps that give about this many to a reach. */
enum { STEPS_A_REACH = 8, LEAST_COLUMNS = 6, ROUNDS = 2 };
/* Floor that is further from the plane than this many tolerances is another's. */
#define NEAR_PLANE 1.5

/* Of 1, x, y and z and their products; x and y from the centre and z from the plane, m. */
typedef struct sums {
    double count, x, y, z, xx, xy, yy, xz, yz;
} sums;

static void add_column(const psc_ground *ground, const double centre[3], const double offset[3],
                       const double floor[3], sums *all) {
    double point[3];
    int32_t voxel[3];
    vec_add_scaled(point, centre, 1, offset);
    if (!psc_evidence_voxel_of(ground->plane, point, voxel))
        return;
    voxel_centre(ground->plane, voxel, point);
    double plane = floor_height(floor, point);
    uint32_t index = psc_ground_tile_at(ground, voxel_block(voxel), plane);
    if (index == PSC_NO_BLOCK || ground->tiles.items[index].closed[voxel_place(voxel)] != 0)
        return;
    double x = point[0] - centre[0], y = point[1] - centre[1];
    double z = ground_height(ground, index, voxel_place(voxel)) - plane;
    if (fabs(z) > NEAR_PLANE * ground->stance.tolerance)
        return;
    *all =
        (sums){all->count + 1,  all->x + x,      all->y + y,      all->z + z,     all->xx + x * x,
               all->xy + x * y, all->yy + y * y, all->xz + x * z, all->yz + y * z};
}

/* A little is added to the variances, so that a narrow strip keeps the slope across it. */
static void correct(const psc_ground *ground, const sums *all, const double centre[3],
                    double floor[3]) {
    double n = all->count, x = all->x / n, y = all->y / n, z = all->z / n;
    double least = 0.05 * ground->plane->voxel * ground->plane->voxel;
    double xx = all->xx / n - x * x + least, yy = all->yy / n - y * y + least;
    double xy = all->xy / n - x * y, xz = all->xz / n - x * z, yz = all->yz / n - y * z;
    double determinant = xx * yy - xy * xy;
    double gx = (yy * xz - xy * yz) / determinant, gy = (xx * yz - xy * xz) / determinant;
    floor[0] += gx;
    floor[1] += gy;
    floor[2] += z - gx * (centre[0] + x) - gy * (centre[1] + y);
}

bool psc_ground_fit(const psc_ground *ground, const double centre[3], const double form[9],
                    double reach, double floor[3]) {
    /* The ellipse's axes differ, so the steps follow its area, which is pi / sqrt(det form). */
    double mean_reach = pow(form[0] * form[4] - form[1] * form[1], -0.25);
    double stride = psc_max(ground->plane->voxel, mean_reach / STEPS_A_REACH);
    int steps = (int)(reach / stride);
    for (int round = 0; round < ROUNDS; round++) {
        sums all = {0};
        for (int j = -steps; j <= steps; j++)
            for (int i = -steps; i <= steps; i++) {
                const double at[3] = {i * stride, j * stride, 0};
                if (at[0] * (form[0] * at[0] + 2 * form[1] * at[1]) + form[4] * at[1] * at[1] <= 1)
                    add_column(ground, centre, at, floor, &all);
            }
        if (all.count < LEAST_COLUMNS)
            return false;
        correct(ground, &all, centre, floor);
    }
    return hypot(floor[0], floor[1]) <= ground->stance.gradient;
}
