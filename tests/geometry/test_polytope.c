#include "geometry/clipper.h"
#include "geometry/hull.h"
#include "geometry/matrix3.h"
#include "geometry/polytope.h"
#include "polyscout/support/random.h"
#include "support/testing.h"

#include <string.h>

static const psc_box LOPSIDED = {{-1, -2, 0.5}, {3, 0.5, 2}};

/* The volume from the faces alone, which is right only if they are closed and face outwards. */
static double volume_from_faces(const psc_polytope *p) {
    double sum = 0;
    for (size_t i = 0; i < p->row_count; i++) {
        const uint32_t *corners = p->face_vertices + p->face_start[i];
        uint32_t count = p->face_start[i + 1] - p->face_start[i];
        double first[3], a[3], b[3], cross[3];
        vec_sub(first, p->vertices + 3 * corners[0], p->centroid);
        for (uint32_t k = 1; k < count; k++) {
            vec_sub(a, p->vertices + 3 * corners[k - 1], p->centroid);
            vec_sub(b, p->vertices + 3 * corners[k], p->centroid);
            vec_cross(cross, a, b);
            sum += p->dim == 2 ? cross[2] / 2 : vec_dot(first, cross) / 6;
            assert_near(halfspace_excess(&p->rows[i], p->vertices + 3 * corners[k]), 0, 1e-7);
        }
    }
    return sum;
}

static void check_consistent(const psc_polytope *p) {
    assert_near(volume_from_faces(p), p->volume, 1e-6);
    psc_polytope *again;
    assert_ok(psc_polytope_from_rows(p->dim, p->rows, p->row_count, &again));
    assert_int_equal(again->row_count, p->row_count);
    assert_memory_equal(again->rows, p->rows, p->row_count * sizeof *p->rows);
    assert_near(again->volume, p->volume, 1e-6);
    psc_polytope_destroy(again);
}

TEST(box_has_its_moments) {
    for (int dim = 2; dim <= 3; dim++) {
        psc_clipper clipper = {0};
        psc_moments moments;
        assert_ok(psc_clipper_start_box(&clipper, dim, &LOPSIDED));
        psc_clipper_moments(&clipper, &moments);
        assert_near(moments.volume, dim == 2 ? 10 : 15, 1e-12);
        for (int k = 0; k < dim; k++) {
            double width = LOPSIDED.max[k] - LOPSIDED.min[k];
            assert_near(moments.centroid[k], LOPSIDED.min[k] + width / 2, 1e-12);
            assert_near(moments.covariance[4 * k], width * width / 12, 1e-12);
        }
        assert_near(moments.covariance[1], 0, 1e-12);
        assert_int_equal(psc_clipper_cut(&clipper, &(psc_halfspace){{1, 0, 0}, 3}), PSC_CUT_MISSED);
        assert_int_equal(psc_clipper_cut(&clipper, &(psc_halfspace){{2, 0, 0}, 4}), PSC_CUT_MADE);
        assert_int_equal(psc_clipper_cut(&clipper, &(psc_halfspace){{-1, 0, 0}, -2}),
                         PSC_CUT_EMPTIED);
        assert_int_equal(clipper.status, PSC_EMPTY);
        psc_clipper_free(&clipper);
    }
}

/* By kind: general; on a lattice, so through vertices and repeated; nearly the one before. */
static psc_halfspace random_row(psc_random *random, int dim, int kind,
                                const psc_halfspace *before) {
    psc_halfspace row = {.b = kind == 1 ? 1.0 + random_index(random, 3) : 0};
    double nudge = pow(10, random_uniform(random, -16, -4));
    bool similar = kind == 2 && before && random_index(random, 3) > 0;
    for (int k = 0; k < dim; k++)
        row.a[k] = kind == 1 ? (double)random_index(random, 5) - 2
                   : similar ? before->a[k] + nudge * random_normal(random)
                             : random_normal(random);
    if (kind != 1)
        row.b = similar ? before->b : vec_norm(row.a) * random_uniform(random, 0.8, 1.5);
    return row;
}

TEST(cuts_conserve_volume_and_rows_survive_a_round_trip) {
    psc_random random = {1};
    psc_clipper clipper = {0}, other = {0};
    for (int trial = 0; trial < 2400; trial++) {
        int dim = 2 + trial % 2, kind = trial / 2 % 3;
        double far = trial / 6 % 2 ? 5e6 : 0, scale = trial / 12 % 2 ? 1e6 : 1;
        const psc_box spot = {{far, -far, 0}, {far, -far, 0}}, box = box_grown(&spot, 2);
        psc_halfspace rows[40];
        assert_ok(psc_clipper_start_box(&clipper, dim, &box));
        for (size_t i = 0; i < PSC_COUNT(rows); i++) {
            rows[i] = random_row(&random, dim, kind, i ? &rows[i - 1] : NULL);
            psc_halfspace row = {.b = scale * (rows[i].b + vec_dot(rows[i].a, spot.min))};
            vec_scale(row.a, rows[i].a, scale);
            psc_halfspace flipped = halfspace_flipped(&row);
            double whole = psc_clipper_volume(&clipper, NULL);
            assert_ok(psc_clipper_copy(&other, &clipper));
            psc_clipper_cut(&other, &flipped);
            psc_clipper_cut(&clipper, &row);
            assert_near(psc_clipper_volume(&clipper, NULL) + psc_clipper_volume(&other, NULL),
                        whole, 1e-6);
            assert_true(psc_clipper_support(&clipper, row.a) - row.b <= 1e-7 * scale);
        }
        psc_polytope *polytope;
        assert_ok(psc_clipper_emit(&clipper, &polytope));
        check_consistent(polytope);
        psc_polytope_destroy(polytope);
    }
    psc_clipper_free(&clipper);
    psc_clipper_free(&other);
}

TEST(octahedron_has_six_vertices) {
    psc_halfspace rows[9] = {[8] = {{1, 0, 0}, 1}};
    for (int i = 0; i < 8; i++)
        rows[i] = (psc_halfspace){{i & 1 ? 1 : -1, i & 2 ? 1 : -1, i & 4 ? 1 : -1}, 1};
    psc_polytope *p, *copy;
    assert_ok(psc_polytope_from_rows(3, rows, 9, &p));
    assert_ok(psc_polytope_copy(p, &copy));
    psc_polytope_destroy(p);
    assert_int_equal(copy->row_count, 8);
    assert_int_equal(copy->vertex_count, 6);
    assert_near(copy->volume, 4.0 / 3, 1e-12);
    check_consistent(copy);
    psc_polytope_destroy(copy);
}

TEST(rows_without_a_polytope_are_named) {
    psc_halfspace rows[4] = {{{1, 0, 0}, 1}, {{-1, 0, 0}, 1}, {{0, 1, 0}, 1}, {{0, -1, 0}, 1}};
    psc_polytope *p;
    assert_int_equal(psc_polytope_from_rows(2, NULL, 0, &p), PSC_UNBOUNDED);
    assert_int_equal(psc_polytope_from_rows(2, rows, 3, &p), PSC_UNBOUNDED);
    assert_int_equal(psc_polytope_from_rows(3, rows, 4, &p), PSC_UNBOUNDED);
    assert_int_equal(psc_polytope_from_rows(4, rows, 4, &p), PSC_INVALID_ARGUMENT);
    rows[1].b = -1 + 1e-7;
    assert_ok(psc_polytope_from_rows(2, rows, 4, &p));
    assert_near(p->volume, 2e-7, 1e-14);
    psc_polytope_destroy(p);
    rows[1].b = -1;
    assert_int_equal(psc_polytope_from_rows(2, rows, 4, &p), PSC_EMPTY);
    rows[1].b = NAN;
    assert_int_equal(psc_polytope_from_rows(2, rows, 4, &p), PSC_INVALID_ARGUMENT);
    assert_null(p);
}

TEST(shrinking_moves_each_row_until_nothing_is_left) {
    psc_polytope *box, *shrunk;
    double centre[3], radius;
    assert_ok(psc_polytope_from_box(3, &LOPSIDED, &box));
    assert_ok(psc_polytope_shrink(box, 0.25, &shrunk));
    assert_near(shrunk->volume, 3.5 * 2 * 1, 1e-12);
    psc_polytope_destroy(shrunk);
    assert_ok(psc_polytope_inscribed_ball(box, centre, &radius));
    assert_near(radius, 0.75, 1e-12);
    assert_int_equal(psc_polytope_shrink(box, radius, &shrunk), PSC_EMPTY);
    assert_int_equal(psc_polytope_shrink(box, -1, &shrunk), PSC_INVALID_ARGUMENT);
    assert_near(psc_polytope_project(box, (double[]){6, 4.5, 1}, centre), 5, 1e-12);
    psc_polytope_destroy(box);
}

TEST(touching_is_not_overlapping) {
    for (int dim = 2; dim <= 3; dim++) {
        psc_polytope *box, *corner, *overlapping, *common;
        psc_clipper clipper = {0};
        assert_ok(psc_polytope_from_box(dim, &LOPSIDED, &box));
        assert_ok(psc_polytope_from_box(dim, &(psc_box){{3, 0.5, 2}, {4, 4, 4}}, &corner));
        assert_ok(psc_polytope_from_box(dim, &(psc_box){{2, 0, 1}, {4, 4, 4}}, &overlapping));
        assert_true(psc_polytopes_apart(box, corner));
        assert_int_equal(psc_polytope_clip(box, corner->rows, corner->row_count, &common),
                         PSC_EMPTY);
        assert_ok(psc_clipper_intersect(&clipper, box, overlapping));
        assert_near(psc_clipper_volume(&clipper, NULL), 0.5, 1e-12);
        psc_clipper_free(&clipper);
        psc_polytope_destroy(box);
        psc_polytope_destroy(corner);
        psc_polytope_destroy(overlapping);
    }
}

TEST(hulls_take_flat_collinear_and_repeated_points) {
    static const size_t corners[4] = {1, 2, 4, 8};
    for (int rank = 0; rank <= 3; rank++) {
        double points[3 * 54];
        size_t count = 54;
        for (size_t i = 0; i < count; i++) {
            const int u[3] = {rank > 0 ? i % 3 : 0, rank > 1 ? i / 3 % 3 : 0,
                              rank > 2 ? i / 9 % 3 : 0};
            vec_copy(points + 3 * i, (double[]){5e6 + u[0] + u[1], u[0] - u[1], u[0] + u[2]});
        }
        psc_polytope *hull;
        assert_int_equal(psc_polytope_from_points(3, points, count, &hull),
                         rank == 3 ? PSC_OK : PSC_EMPTY);
        if (hull) {
            assert_int_equal(hull->row_count, 6);
            assert_near(hull->volume, 16, 1e-6);
        }
        psc_polytope_destroy(hull);
        assert_ok(psc_hull_corners(3, points, &count));
        assert_int_equal(count, corners[rank]);
    }
}

TEST(factors_rebuild_the_matrix) {
    const double m[9] = {4, 1, -2, 1, 3, 0.5, -2, 0.5, 6};
    for (int dim = 2; dim <= 3; dim++) {
        double values[3], vectors[9], lower[9], inverse[9];
        psc_matrix3_eigen(dim, m, values, vectors);
        assert_true(values[0] >= values[1] && values[1] >= values[2]);
        require(psc_matrix3_cholesky(dim, m, lower));
        psc_matrix3_invert_lower(lower, inverse);
        for (int i = 0; i < dim; i++)
            for (int j = 0; j < dim; j++) {
                double sum = 0, identity = 0;
                for (int k = 0; k < 3; k++) {
                    sum += values[k] * vectors[3 * k + i] * vectors[3 * k + j];
                    identity += lower[3 * i + k] * inverse[3 * k + j];
                }
                assert_near(sum, m[3 * i + j], 1e-13);
                assert_near(vec_dot(lower + 3 * i, lower + 3 * j), m[3 * i + j], 1e-13);
                assert_near(identity, i == j, 1e-13);
            }
        assert_false(psc_matrix3_cholesky(dim, (double[9]){1, 2, 0, 2, 1}, lower));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(box_has_its_moments),
        cmocka_unit_test(cuts_conserve_volume_and_rows_survive_a_round_trip),
        cmocka_unit_test(octahedron_has_six_vertices),
        cmocka_unit_test(rows_without_a_polytope_are_named),
        cmocka_unit_test(shrinking_moves_each_row_until_nothing_is_left),
        cmocka_unit_test(touching_is_not_overlapping),
        cmocka_unit_test(hulls_take_flat_collinear_and_repeated_points),
        cmocka_unit_test(factors_rebuild_the_matrix),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
