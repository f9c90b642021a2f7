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
                    cost = psc_min(cost, costs[rest][before] + tour.distances[before][end]);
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
                tour.distances[i][j] = tour.distances[j][i] =
                    (float)vec_distance(places[i], places[j]);
        }
        psc_tour_order(&tour, first, last, slots, STOPS);
        unsigned seen = 0;
        double length = first[slots[0]] + last[slots[STOPS - 1]];
        for (int i = 0; i < STOPS; i++) {
            seen |= 1U << slots[i];
            length += i ? tour.distances[slots[i - 1]][slots[i]] : 0;
        }
        assert_int_equal(seen, (1 << STOPS) - 1);
        assert_between(length / shortest(), 1 - 1e-6, 1.1);
        excess += (length / shortest() - 1) / TOURS;
    }
    assert_between(excess, -1e-6, 0.005);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(is_near_the_shortest_and_keeps_every_stop)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
