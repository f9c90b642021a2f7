#include "scenes.h"
#include "support/testing.h"

static double size_of(int dim, const psc_ellipsoid *ellipsoid) {
    return ellipsoid->shape[0] * ellipsoid->shape[4] * (dim == 2 ? 1 : ellipsoid->shape[8]);
}

static psc_ellipsoid checked_ellipsoid(const psc_polytope *polytope) {
    psc_ellipsoid ellipsoid;
    assert_ok(psc_inscribed_ellipsoid(polytope, &ellipsoid));
    for (size_t i = 0; i < polytope->row_count; i++) {
        double reach[3];
        mat_apply_transposed(reach, ellipsoid.shape, polytope->rows[i].a);
        assert_true(halfspace_excess(&polytope->rows[i], ellipsoid.centre) + vec_norm(reach) <
                    1e-8);
    }
    return ellipsoid;
}

TEST(a_box_holds_the_ellipsoid_of_its_half_widths) {
    const psc_box boxes[] = {SCENE_BOUNDS, {{5e6, 0, 0}, {5e6 + 1000, 0.001, 1}}};
    for (int n = 0; n < 4; n++) {
        const psc_box *box = &boxes[n / 2];
        psc_polytope *polytope;
        assert_ok(psc_polytope_from_box(2 + n % 2, box, &polytope));
        psc_ellipsoid ellipsoid = checked_ellipsoid(polytope);
        for (int k = 0; k < 3; k++) {
            double half = k < polytope->dim ? (box->max[k] - box->min[k]) / 2 : 0;
            assert_near(ellipsoid.shape[4 * k], half, 1e-5 * half);
            assert_near(ellipsoid.centre[k], polytope->centroid[k], 1e-5 * half);
        }
        psc_polytope_destroy(polytope);
    }
}

/* The ellipsoid's share of the volume is the same in every affine image, and least in a simplex. */
TEST(stretching_a_polytope_keeps_the_share_that_is_filled) {
    psc_random random = {3};
    for (int trial = 0; trial < 1500; trial++) {
        int dim = 2 + trial % 2;
        double points[3 * 200], share[2];
        size_t count = dim + 1 + (trial % 5 ? random_index(&random, trial % 3 ? 12 : 190) : 0);
        for (size_t i = 0; i < count; i++) {
            random_point(&random, dim, &SCENE_BOUNDS, points + 3 * i);
            if (trial % 7 == 0)
                vec_normalize(points + 3 * i);
        }
        for (int stretched = 0; stretched < 2; stretched++) {
            psc_polytope *polytope;
            assert_ok(psc_polytope_from_points(dim, points, count, &polytope));
            psc_ellipsoid ellipsoid = checked_ellipsoid(polytope);
            share[stretched] = size_of(dim, &ellipsoid) / polytope->volume;
            psc_polytope_destroy(polytope);
            for (size_t i = 0; i < count; i++)
                points[3 * i + 1] += 30 * points[3 * i];
        }
        double simplex = dim == 2 ? 1 / sqrt(27) : 1 / sqrt(192);
        assert_near(share[1], share[0], 2e-6 * share[0]);
        assert_between(share[0] / simplex, 1 - 1e-6, count == dim + 1U ? 1 + 1e-6 : 4);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_box_holds_the_ellipsoid_of_its_half_widths),
        cmocka_unit_test(stretching_a_polytope_keeps_the_share_that_is_filled)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
