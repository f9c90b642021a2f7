/* How much a piece may gain or lose when it is painted at any pose. Voxels are of 1 m. */
#include "base/bits.h"
#include "evidence/paint.h"
#include "geometry/motion.h"
#include "polyscout/support/random.h"
#include "support/testing.h"

enum { TRIALS = 100, HIT_PLACE = 64 * 4 + 8 * 3 + 2, HIT_OCTANT = 5 };

static psc_pose any_pose(uint64_t seed) {
    psc_random random = {seed};
    double numbers[7];
    for (int i = 0; i < 7; i++)
        numbers[i] = random_normal(&random);
    return pose_from_quaternion(numbers, numbers + 3);
}

/* Paints a piece of one block. */
static void paint(const psc_open_block *block, const psc_pose *pose, psc_evidence *painted) {
    static psc_painter painter;
    psc_evidence source;
    psc_sketch sketch;
    psc_bytes bytes = {0};
    uint32_t index;
    bool any = false;
    psc_evidence_start(&source, 3, 1, 2);
    psc_evidence_start(painted, 3, 1, 2);
    psc_sketch_start(&sketch, &source);
    assert_ok(psc_evidence_claim(&source, block_key(0, 0, 0), &index));
    assert_ok(psc_evidence_edit(&source, index, block, NULL));
    assert_ok(psc_piece_seal(&source, false, &bytes, &any));
    const uint8_t *next = bytes.items;
    psc_columns columns = psc_columns_of(painted);
    assert_ok(psc_columns_add_box(&columns, &(psc_box){{-30, -30, 0}, {30, 30, 0}}, NULL));
    assert_ok(psc_piece_open(&painter.piece, painted, &next, next + bytes.count));
    assert_ok(psc_paint(&painter, painted, &columns, pose, 1));
    psc_painter_release(&painter);
    psc_columns_release(&columns);
    psc_sketch_release(&sketch);
    psc_evidence_release(&source);
    free(bytes.items);
}

static psc_open_block free_block(void) {
    psc_open_block block = {0};
    for (int z = 0; z < PSC_BLOCK_SIDE; z++)
        block.free[z] = UINT64_MAX;
    return block;
}

static void sample_of(uint64_t key, unsigned place, double sample[3]) {
    int32_t voxel[3];
    voxel_from_place(key, place, voxel);
    for (int k = 0; k < 3; k++)
        sample[k] = voxel[k] + (sample_octant(place) >> k & 1 ? 0.75 : 0.25);
}

TEST(free_samples_lie_a_little_within_what_was_free) {
    const psc_open_block block = free_block();
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        psc_pose pose = any_pose(seed), back = pose_inverse(&pose);
        psc_evidence painted;
        size_t count = 0;
        paint(&block, &pose, &painted);
        for (uint32_t i = 0; i < painted.blocks.count; i++)
            for (unsigned place = 0; place < PSC_BLOCK_VOXELS; place++) {
                double sample[3];
                if (!(evidence_free(&painted, i)[place / 64] >> place % 64 & 1))
                    continue;
                sample_of(painted.blocks.items[i].key, place, sample);
                pose_apply(sample, &back, sample);
                for (int k = 0; k < 3; k++)
                    assert_between(sample[k], 0.12, 7.88);
                count++;
            }
        assert_between((double)count, 430, 500);
        psc_evidence_release(&painted);
    }
}

TEST(a_hit_fills_every_octant_that_is_near_its_middle) {
    psc_open_block block = free_block();
    block.hit[HIT_PLACE / 64] = (uint64_t)1 << HIT_PLACE % 64;
    block.free[HIT_PLACE / 64] = ~block.hit[HIT_PLACE / 64];
    block.hits[HIT_PLACE] =
        (psc_hit){.octants = 1 << HIT_OCTANT, .sightings = PSC_ESTABLISHED, .fine = true};
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        psc_pose pose = any_pose(seed);
        psc_evidence painted;
        double middle[3];
        paint(&block, &pose, &painted);
        pose_apply(middle, &pose, (double[3]){2.75, 3.25, 4.75});
        for (int corner = 0; corner < 8; corner++) {
            int32_t voxel[3];
            unsigned octant = 0;
            for (int k = 0; k < 3; k++) {
                double at = middle[k] + (corner >> k & 1 ? 0.12 : -0.12);
                voxel[k] = (int32_t)floor(at);
                octant |= (unsigned)(at - voxel[k] >= 0.5) << k;
            }
            const psc_hit *hit = psc_evidence_obstacle_at(&painted, voxel);
            assert_true(hit && hit->octants >> octant & 1);
        }
        psc_evidence_release(&painted);
    }
}

TEST(one_unseen_voxel_is_never_lost) {
    psc_open_block block = free_block();
    block.free[HIT_PLACE / 64] &= ~((uint64_t)1 << HIT_PLACE % 64);
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        psc_pose pose = any_pose(seed);
        psc_evidence painted;
        double sample[3];
        int32_t voxel[3];
        paint(&block, &pose, &painted);
        sample_of(block_key(0, 0, 0), HIT_PLACE, sample);
        pose_apply(sample, &pose, sample);
        require(psc_evidence_voxel_of(&painted, sample, voxel));
        assert_int_equal(psc_evidence_at(&painted, voxel), 0);
        psc_evidence_release(&painted);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(free_samples_lie_a_little_within_what_was_free),
        cmocka_unit_test(a_hit_fills_every_octant_that_is_near_its_middle),
        cmocka_unit_test(one_unseen_voxel_is_never_lost)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
