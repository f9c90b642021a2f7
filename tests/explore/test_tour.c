/* The order of a tour's stops, against the best of all orders. */
#include "explore/tour.h"
#include "polyscout/support/random.h"
#include "support/testing.h"

enum { STOPS = 8, TOURS = 60 };

static psc_tour tour;
static double first[TOUR_STOPS], last[TOUR_STOPS];

/* Held and Karp's recurrence, over the sets of stops that a path has passed. */
static double shortest(void) {
    static double costs[1 << STOPS][STOPS];
    double best = INFINITY;
    for (unsigned set = 1; set < 1U << STOPS; set++)
        for (unsigned end = 0; end < STOPS; end++) {
            unsigned rest = set & ~(1U << end);
            double cost = rest == 0 ? first[end] : INFINITY;
            for (unsigned before = 0; rest != set && before < STOPS; before++)
                if (rest >> before & 1)
                    cost = psc_min(cost, costs[rest][before] + tour.expected[before][end]);
            costs[set][end] = cost;
        }
    for (unsigned end = 0; end < STOPS; end++)
        best = psc_min(best, costs[(1 << STOPS) - 1][end] + last[end]);
    return best;
}

TEST(is_near_the_shortest_and_keeps_every_stop) {
    psc_random random = {3};
    double excess = 0;
    for (int round = 0; round < TOURS; round++) {
        double places[STOPS][3] = {{0}};
        uint8_t slots[STOPS];
        for (int i = 0; i < STOPS; i++) {
            places[i][0] = random_uniform(&random, -10, 10);
            places[i][1] = random_uniform(&random, -10, 10);
            first[i] = vec_norm(places[i]);
            last[i] = round % 2 ? first[i] : 0;
            slots[i] = (uint8_t)i;
            for (int j = 0; j <= i; j++)
                tour.expected[i][j] = tour.expected[j][i] =
                    (float)vec_distance(places[i], places[j]);
        }
        psc_tour_order(&tour, first, last, slots, STOPS);
        unsigned seen = 0;
        double length = first[slots[0]] + last[slots[STOPS - 1]];
        for (int i = 0; i < STOPS; i++) {
            seen |= 1U << slots[i];
            length += i ? tour.expected[slots[i - 1]][slots[i]] : 0;
        }
        assert_int_equal(seen, (1 << STOPS) - 1);
        assert_between(length / shortest(), 1 - 1e-6, 1.1);
        excess += (length / shortest() - 1) / TOURS;
    }
    assert_between(excess, -1e-6, 0.005);
}

static void see_along(psc_evidence *evidence, int32_t x, int32_t y, int32_t dx, int32_t dy) {
    psc_open_block open = {.free = {UINT64_MAX}};
    for (int32_t i = 0; i <= 15; i++) {
        uint32_t index;
        assert_ok(psc_evidence_claim(evidence, block_key(x + i * dx, y + i * dy, 0), &index));
        assert_ok(psc_evidence_store(evidence, index, &open));
    }
}

/* Passages of 12 m are seen as three sides of a square. Its two ends face along the fourth side,
 * and a third stop looks along one of the passages. */
TEST(ways_into_the_same_unknown_are_expected_to_meet) {
    psc_evidence evidence;
    psc_evidence_start(&evidence, 2, 0.1, 0.3);
    see_along(&evidence, 0, 0, 0, 1);
    see_along(&evidence, 0, 0, 1, 0);
    see_along(&evidence, 15, 0, 0, 1);
    const double places[3][2][3] = {
        {{0.4, 12.4}, {1, 12.4}}, {{12.4, 12.4}, {11.8, 12.4}}, {{3, 0.4}, {5, 0.4}}};
    for (uint8_t i = 0; i < 3; i++) {
        tour.order[i] = i;
        vec_copy(tour.stops[i].view.position, places[i][0]);
        vec_copy(tour.stops[i].view.onward, places[i][1]);
        for (int j = 0; j < 3; j++)
            tour.distances[i][j] = 36;
    }
    psc_tour_expect(&tour, &evidence, 3);
    assert_near(tour.expected[0][1], 12, 1.6);
    assert_true(tour.expected[1][0] == tour.expected[0][1]);
    assert_true(tour.expected[0][2] == 36 && tour.expected[2][1] == 36);
    psc_evidence_release(&evidence);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(is_near_the_shortest_and_keeps_every_stop),
        cmocka_unit_test(ways_into_the_same_unknown_are_expected_to_meet)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
