/* Every vector path that this processor has, against the plain one. It uses no test library, so
 * that it can be cross-compiled. An argument names a path that must be present. */
#include "region/sweep.h"
#include "scenes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_POINTS = 3000, SCENES = 120 };

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            printf("%s:%d: %s\n", __FILE__, __LINE__, #condition);                                 \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

static void check_same_state(const psc_sweep *plain, const psc_sweep *vector) {
    CHECK(plain->key == vector->key);
    CHECK(plain->key == INFINITY || plain->nearest == vector->nearest);
}

/* Each plane passes exactly through a point, where single precision cannot tell the side.
 * Returns whether the vector path sorted its points. */
static bool compare_sweeps(psc_region_problem problem, psc_instructions path, psc_random *random) {
    static const double centre[3] = {0}, lower[9] = {1, 0, 0, 0.3, 0.5, 0, -0.2, 0.1, 0.7};
    psc_sweep plain, vector;
    problem.instructions = PSC_INSTRUCTIONS_PLAIN;
    CHECK(psc_sweep_start(&plain, &problem, problem.seed) == PSC_OK);
    problem.instructions = path;
    CHECK(psc_sweep_start(&vector, &problem, problem.seed) == PSC_OK);
    psc_sweep_rank(&plain, centre, lower);
    psc_sweep_rank(&vector, centre, lower);
    while (check_same_state(&plain, &vector), plain.key < INFINITY) {
        psc_halfspace row = {.a = {0, 1, 0}};
        double point[3];
        sweep_point(&plain, plain.nearest, point);
        if (random_index(random, 4) > 0)
            vec_copy(row.a, point);
        vec_normalize(row.a);
        row.b = vec_dot(row.a, point) + 1e-12 * (double)random_index(random, 2);
        CHECK(psc_sweep_cut(&plain, &row) == PSC_OK);
        CHECK(psc_sweep_cut(&vector, &row) == PSC_OK);
    }
    psc_sweep_free(&plain);
    psc_sweep_free(&vector);
    return vector.sorted;
}

static void compare_regions(psc_region_problem problem, psc_instructions path) {
    psc_polytope *plain, *vector;
    problem.instructions = PSC_INSTRUCTIONS_PLAIN;
    CHECK(psc_region(&problem, &plain, NULL) == PSC_OK);
    problem.instructions = path;
    CHECK(psc_region(&problem, &vector, NULL) == PSC_OK);
    CHECK(plain->row_count == vector->row_count && plain->volume == vector->volume);
    for (size_t i = 0; i < plain->row_count; i++)
        CHECK(plain->rows[i].b == vector->rows[i].b);
    for (size_t i = 0; i < problem.point_count; i++)
        CHECK(psc_polytope_excess(vector, problem.points + 3 * i) > 0);
    psc_polytope_destroy(plain);
    psc_polytope_destroy(vector);
}

static void compare(psc_instructions path) {
    psc_random random = {7};
    size_t sorted = 0;
    for (size_t scene = 0; scene < SCENES; scene++) {
        size_t count = scene < 40 ? scene + 1 : 1 + random_index(&random, MAX_POINTS);
        /* Of the exact size, so that a sanitizer sees any read past the end. */
        double *points = calloc(count, 3 * sizeof(double));
        CHECK(points);
        psc_region_problem problem = scene_problem(2 + (int)(scene % 2), points, count);
        scatter_scene(&random, problem.dim, points, count);
        /* In a scan, neighbours lie together, so that whole boxes are dropped. */
        if (scene % 7 < 3 && count > 360)
            scan_room(&(psc_box){{-3, -2, -1}, {8, 2, 2}}, problem.seed,
                      problem.dim == 2 ? 1 : (int)(count / 360), points);
        /* On a sphere every point needs a plane of its own. */
        for (size_t i = 0; scene % 41 == 1 && i < count && i < 300; i++) {
            random_point(&random, problem.dim, &SCENE_BOUNDS, points + 3 * i);
            vec_normalize(points + 3 * i);
        }
        problem.radius = scene % 3 ? 0 : 0.4;
        for (size_t i = 0; problem.dim == 2 && i < count; i++)
            points[3 * i + 2] = NAN;
        if (scene % 5 == 0) {
            problem.seed[0] = 5e6;
            problem.bounds.min[0] += 5e6;
            problem.bounds.max[0] += 5e6;
            for (size_t i = 0; i < count; i++)
                points[3 * i] += 5e6;
        }
        sorted += compare_sweeps(problem, path, &random);
        compare_regions(problem, path);
        free(points);
    }
    CHECK(sorted > SCENES / 10 && sorted < SCENES - SCENES / 10);
}

int main(int count, char **words) {
    static const char *const names[] = {"best", "plain", "avx2", "avx512", "neon"};
    bool wanted_ran = count < 2;
    for (int path = PSC_INSTRUCTIONS_AVX2; path <= PSC_INSTRUCTIONS_NEON; path++) {
        psc_region_problem problem = scene_problem(3, NULL, 0);
        problem.instructions = path;
        psc_polytope *region;
        psc_status status = psc_region(&problem, &region, NULL);
        psc_polytope_destroy(region);
        if (status == PSC_UNSUPPORTED) {
            printf("%s: skipped, as this processor lacks it\n", names[path]);
            continue;
        }
        compare(path);
        printf("%s: the same as plain on %d scenes\n", names[path], SCENES);
        wanted_ran |= count > 1 && strcmp(words[1], names[path]) == 0;
    }
    CHECK(wanted_ran);
    return 0;
}
