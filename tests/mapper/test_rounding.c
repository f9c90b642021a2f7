/* Cells keep their clearance in double precision, to the last bit. */
#include "drive.h"

#include "cell/cut.h"
#include "mapper/mapper.h"

/* Every confirmed hit of the evidence, as if it had only just come. */
static psc_intrusions list_hits(const psc_evidence *evidence) {
    psc_intrusions all = {0};
    for (size_t i = 0; i < evidence->blocks.count; i++)
        for (unsigned place = 0; place < 64 * (unsigned)evidence->layers; place++) {
            psc_intrusion one = {0};
            voxel_from_place(evidence->blocks.items[i].key, place, one.voxel);
            const psc_hit *hit = psc_evidence_obstacle_at(evidence, one.voxel);
            one.octants = hit ? hit_extent(evidence, *hit, place) : 0;
            require(!hit || PSC_PUSH(all, one));
        }
    return all;
}

TEST(a_new_cell_calls_for_no_cut) {
    for (uint64_t seed = 1; seed <= 3; seed++) {
        drive *run = drive_create(*state, seed);
        scene_furnish(run->room);
        drive_scan(run, 0, 0, 0, 1);
        const psc_map *map = drive_map(run);
        psc_intrusions hits = list_hits(&run->mapper->evidence);
        assert_true(hits.count > 100 && psc_map_cell_count(map) > 0);
        psc_cutter cutter = {.space = &run->mapper->space};
        for (size_t i = 0; i < psc_map_cell_count(map); i++)
            assert_ok(psc_cutter_list_intruders(&cutter, &hits, psc_map_cell_at(map, i)->shape));
        assert_int_equal(cutter.obstacles.count, 0);
        psc_cutter_release(&cutter);
        free(hits.items);
        drive_destroy(run);
    }
}

TEST(a_cut_does_not_call_for_another) {
    psc_random random = {1};
    psc_cutter cutter = {.space = &(psc_free_space){.envelope = {.ball = 0.3, .reach = 0.3}}};
    psc_polytope *whole, *cut;
    assert_ok(psc_polytope_from_box(3, &(psc_box){{-2, -2, -2}, {2, 2, 2}}, &whole));
    for (int i = 0; i < 200; i++) {
        psc_box box;
        for (int k = 0; k < 3; k++) {
            box.min[k] = random_uniform(&random, 0.5, 2);
            box.max[k] = box.min[k] + 0.1;
        }
        assert_ok(psc_cutter_list_box(&cutter, &box, whole));
        assert_int_equal(cutter.obstacles.count, 1);
        assert_ok(psc_cutter_cut(&cutter, whole, NULL, &cut));
        assert_ok(psc_cutter_list_box(&cutter, &box, cut));
        assert_int_equal(cutter.obstacles.count, 0);
        psc_polytope_destroy(cut);
    }
    psc_polytope_destroy(whole);
    psc_cutter_release(&cutter);
}

int main(void) {
    const struct CMUnitTest tests[] = {WITH_RIG(a_new_cell_calls_for_no_cut, FAN),
                                       WITH_RIG(a_new_cell_calls_for_no_cut, LIDAR),
                                       cmocka_unit_test(a_cut_does_not_call_for_another)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
