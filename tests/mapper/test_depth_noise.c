/* A depth camera whose noise grows with range, on a ground robot. */
#include "scene.h"

static const double GROWTH = 0.01; /* 2 % at 2 m */

static void look_many_times(scene *room, psc_mapper *mapper, double x) {
    for (int look = 0; look < 12; look++) {
        psc_scan *scan = scene_look(room, x, 0.02 * look, 0.01 * look);
        for (double *point = room->points; point < room->points + 3 * scan->count; point += 3)
            vec_scale(point, point, 1 + GROWTH * vec_norm(point) * random_normal(&room->random));
        assert_ok(psc_mapper_add_scan(mapper, scan, NULL));
    }
    assert_ok(psc_mapper_settle(mapper));
}

TEST(a_thin_shelf_is_not_lost_in_the_wall_behind_it) {
    for (uint64_t seed = 1; seed <= 3; seed++) {
        scene *room = scene_create(*state, seed);
        double height = 0.45 + 0.1 * (double)seed;
        scene_add(room, (psc_box){{2.68, -0.5, height}, {3, 0.5, height + 0.025}}, MATT);
        scene_state_sensor(room);
        room->facts.noise_growth = GROWTH;
        psc_mapper *mapper = scene_mapper(room, NULL);
        look_many_times(room, mapper, -0.3);
        look_many_times(room, mapper, 0.6);
        /* The robot gets a cell before the shelf if the evidence has room for one. */
        double robot[3];
        pose_apply(robot, &room->placement, (double[3]){2.2, 0.1, SCENE_EYE});
        assert_ok(psc_mapper_set_robot(mapper, robot));
        assert_ok(psc_mapper_finish(mapper));
        const psc_map *map = psc_mapper_map(mapper);
        assert_false(scene_is_near(room, map, room->solids[SCENE_WALLS].box, SCENE_RADIUS - 0.05));
        assert_true(scene_is_open(room, map, 2.2, 0.1));
        psc_mapper_destroy(mapper);
        free(room);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_RIG(a_thin_shelf_is_not_lost_in_the_wall_behind_it, CAMERA_BAND)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
