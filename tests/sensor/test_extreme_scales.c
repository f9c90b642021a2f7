/* A look's depths are 16-bit shares of the range, so a voxel is from a few units to many millions.
 */
#include "bench.h"

typedef enum rig { DENSE_LIDAR, SPARSE_LIDAR, BAND, PLANAR, RIGS } rig;

/* The lidars see 15 degrees up and down, and no rig sees behind itself. */
static bench *half_a_room(rig kind, double radius) {
    double step = kind == SPARSE_LIDAR ? 1.5 : 0.4;
    bench *look = bench_create(kind == PLANAR ? PSC_SENSOR_PLANAR : PSC_SENSOR_LIDAR,
                               (int)(180 / step), step, kind == PLANAR ? 1 : 16, 2, radius);
    if (kind == BAND)
        look->options.dim = 2;
    return look;
}

/* Counts the free voxels, each of which must reach into the view. */
static size_t check_free_voxels(const psc_evidence *evidence, double range, double radius) {
    size_t count = 0;
    double half = evidence->voxel / 2;
    for (uint32_t i = 0; i < evidence->blocks.count; i++)
        for (unsigned place = 0; place < 64U * (unsigned)evidence->layers; place++) {
            if (!(evidence_free(evidence, i)[place / 64] >> place % 64 & 1))
                continue;
            int32_t voxel[3];
            double at[3];
            voxel_from_place(evidence->blocks.items[i].key, place, voxel);
            voxel_centre(evidence, voxel, at);
            double level = hypot(at[0], at[1]);
            assert_true(vec_norm(at) < range + half && level < radius + half && at[0] > -half);
            assert_true(fabs(at[2]) - half < (level + 2 * half) * tan(16 * PSC_DEGREE));
            count++;
        }
    return count;
}

static size_t count_free(rig kind, double voxel, double range, double radius) {
    bench *look = half_a_room(kind, radius);
    look->options.voxel = voxel;
    look->options.radius = 2 * voxel;
    look->options.range = range;
    look->options.band_min = kind == BAND ? -2 * voxel : 0;
    look->options.band_max = -look->options.band_min;
    bench_build(look);
    psc_mapper *mapper = look->mapper;
    psc_evidence *evidence = kind == BAND ? &mapper->band.volume : &mapper->evidence;
    assert_ok(psc_fuse(&mapper->fusion, evidence, look->pyramid, mapper->pool));
    size_t count = check_free_voxels(evidence, range, radius);
    bench_destroy(look);
    return count;
}

TEST(a_range_far_under_a_voxel_frees_nothing_out_of_view) {
    const double voxels[] = {0.1, 1, 20}, ranges[] = {0.01, 0.05, 0.2, 0.7};
    for (rig kind = 0; kind < RIGS; kind++)
        for (size_t i = 0; i < PSC_COUNT(voxels); i++)
            for (size_t k = 0; k < PSC_COUNT(ranges); k++)
                count_free(kind, voxels[i], ranges[k], 3);
}

TEST(the_range_beyond_the_walls_hardly_changes_what_is_free) {
    const double voxels[] = {0.005, 0.1, 20};
    for (rig kind = 0; kind < RIGS; kind++)
        for (size_t i = 0; i < PSC_COUNT(voxels); i++) {
            double radius = 30 * voxels[i];
            double near = (double)count_free(kind, voxels[i], 1.1 * radius, radius);
            assert_true(near > 300);
            assert_between((double)count_free(kind, voxels[i], INFINITY, radius), 0.9 * near,
                           1.02 * near);
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_range_far_under_a_voxel_frees_nothing_out_of_view),
        cmocka_unit_test(the_range_beyond_the_walls_hardly_changes_what_is_free),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
