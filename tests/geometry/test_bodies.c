/* Bodies and their envelopes, and polytopes that are cut down to a number of rows. */
#include "geometry/envelope.h"
#include "geometry/polytope.h"
#include "polyscout/support/random.h"
#include "support/testing.h"

#include <string.h>

static void random_direction(psc_random *random, int dim, double direction[3]) {
    for (int k = 0; k < 3; k++)
        direction[k] = k < dim ? random_normal(random) : 0;
    vec_normalize(direction);
}

TEST(a_cylinders_support_is_its_rim_and_a_standing_one_starts_at_the_floor) {
    psc_body body;
    psc_body_defaults(&body, sizeof body);
    body.radius = 0.3;
    body.height = 0.8;
    assert_near(psc_body_support(&body, (double[]){0.6, 0, -0.8}), 0.18 + 0.32, 1e-12);
    assert_near(psc_body_reach(&body), 0.5, 1e-12);
    body.ground = true;
    assert_near(psc_body_support(&body, (double[]){0, 0, 1}), 0.8, 1e-12);
    assert_near(psc_body_support(&body, (double[]){0, 0, -1}), 0, 1e-12);
    assert_near(psc_body_reach(&body), 0.3, 1e-12);
}

/* A point that lies a distance beyond the furthest part along a direction is that far away. */
TEST(an_envelopes_distance_agrees_with_its_support) {
    psc_random random = {1};
    for (int trial = 0; trial < 300; trial++) {
        double points[5][3], direction[3], point[3], away = random_uniform(&random, 0, 1);
        for (int i = 0; i < 15; i++)
            points[i / 3][i % 3] = random_uniform(&random, -1, 1);
        const psc_body body = {.radius = 0.2,
                               .height = trial % 2 ? 0.5 : 0,
                               .points = points[0],
                               .point_count = (size_t)trial % 5};
        psc_envelope envelope = psc_envelope_of(&body, 3, 0.05);
        random_direction(&random, 3, direction);
        psc_envelope_furthest(&envelope, direction, point);
        vec_add_scaled(point, point, envelope.ball, direction);
        assert_near(vec_dot(point, direction), psc_body_support(&body, direction) + 0.05, 1e-9);
        assert_between(vec_norm(point), 0, envelope.reach + 1e-9);
        vec_add_scaled(point, point, away, direction);
        assert_between(psc_envelope_distance(&envelope, point), away - 1e-3, away + 1e-9);
    }
}

TEST(a_body_that_makes_no_sense_is_refused_by_name) {
    psc_body body;
    psc_error error;
    psc_body_defaults(&body, sizeof body);
    assert_ok(psc_body_check(&body, 3, &error));
    body.ground = true;
    assert_int_equal(psc_body_check(&body, 2, &error), PSC_INVALID_ARGUMENT);
    assert_non_null(strstr(error.message, "height"));
    body.height = 1;
    body.max_step = 0.05;
    body.max_slope = 15;
    assert_int_equal(psc_body_check(&body, 2, &error), PSC_INVALID_ARGUMENT);
    assert_non_null(strstr(error.message, "slope"));
}

TEST(fewer_rows_give_a_part_that_keeps_its_points_and_much_of_the_volume) {
    psc_random random = {2};
    for (int trial = 0; trial < 40; trial++) {
        int dim = 2 + trial % 2;
        size_t most = (size_t[]){2 * (size_t)dim, 12, 24}[trial % 3];
        psc_halfspace rows[100];
        for (size_t i = 0; i < PSC_COUNT(rows); i++) {
            random_direction(&random, dim, rows[i].a);
            rows[i].a[0] /= 3;
            rows[i].b = 1;
        }
        psc_polytope *whole, *part;
        assert_ok(psc_polytope_from_rows(dim, rows, PSC_COUNT(rows), &whole));
        const double kept[3] = {1.5, 0.2, 0};
        assert_ok(psc_polytope_limit_rows(whole, most, kept, 1, &part));
        assert_true(whole->row_count > most && part->row_count <= most);
        for (size_t i = 0; i < part->vertex_count; i++)
            assert_between(psc_polytope_excess(whole, part->vertices + 3 * i), -INFINITY, 1e-9);
        assert_true(most < 12 || psc_polytope_excess(part, kept) <= 1e-9);
        assert_between(part->volume / whole->volume, most == 24 ? 0.7 : most == 12 ? 0.4 : 0.1, 1);
        psc_polytope_destroy(whole);
        psc_polytope_destroy(part);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cylinders_support_is_its_rim_and_a_standing_one_starts_at_the_floor),
        cmocka_unit_test(an_envelopes_distance_agrees_with_its_support),
        cmocka_unit_test(a_body_that_makes_no_sense_is_refused_by_name),
        cmocka_unit_test(fewer_rows_give_a_part_that_keeps_its_points_and_much_of_the_volume),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
