/* The shortest open path through the stops, by local search from the former order: a stretch is
 * turned round (2-opt), or moved elsewhere either way round (Or-opt). */
#include "explore/tour.h"

#include <string.h>

enum { ORIGIN = TOUR_STOPS, END, LONGEST_MOVE = 4, MOST_ROUNDS = 30 };
static const double WORTHWHILE = 1e-3; /* m */

typedef struct path {
    const psc_tour *tour;
    const double *first, *last;
    size_t count;
    uint8_t at[TOUR_STOPS + 2]; /* ORIGIN, the slots, END */
} path;

static double leg(const path *p, size_t from, size_t to) {
    size_t a = p->at[from], b = p->at[to];
    if (a == ORIGIN)
        return b == END ? 0 : p->first[b];
    return b == END ? p->last[a] : p->tour->expected[a][b];
}

static void turn_round(path *p, size_t from, size_t to) {
    for (; from < to; from++, to--) {
        uint8_t held = p->at[from];
        p->at[from] = p->at[to];
        p->at[to] = held;
    }
}

/* Puts the stretch from..to after another place, by three reversals; or two, to turn it round. */
static void move(path *p, size_t from, size_t to, size_t after, bool turned) {
    if (!turned)
        turn_round(p, from, to);
    if (after > to) {
        turn_round(p, to + 1, after);
        turn_round(p, from, after);
    } else {
        turn_round(p, after + 1, from - 1);
        turn_round(p, after + 1, to);
    }
}

static bool improve_stretch(path *p, size_t from, size_t to) {
    double ends = leg(p, from - 1, from) + leg(p, to, to + 1);
    if (leg(p, from - 1, to) + leg(p, from, to + 1) < ends - WORTHWHILE) {
        turn_round(p, from, to);
        return true;
    }
    double saved = ends - leg(p, from - 1, to + 1);
    for (size_t after = 0; after <= p->count && to - from < LONGEST_MOVE; after++) {
        if (after + 1 >= from && after <= to)
            continue;
        double ahead = leg(p, after, from) + leg(p, to, after + 1);
        double turned = leg(p, after, to) + leg(p, from, after + 1);
        if (psc_min(ahead, turned) - leg(p, after, after + 1) < saved - WORTHWHILE) {
            move(p, from, to, after, turned < ahead);
            return true;
        }
    }
    return false;
}

/* Returns the length. */
static double shorten(path *p) {
    bool improved = true;
    for (int round = 0; improved && round < MOST_ROUNDS; round++) {
        improved = false;
        for (size_t from = 1; from <= p->count; from++)
            for (size_t to = from; to <= p->count; to++)
                improved |= improve_stretch(p, from, to);
    }
    double length = 0;
    for (size_t i = 0; i <= p->count; i++)
        length += leg(p, i, i + 1);
    return length;
}

static void go_to_nearest(path *p) {
    for (size_t i = 1; i <= p->count; i++)
        for (size_t j = i + 1; j <= p->count; j++)
            if (leg(p, i - 1, j) < leg(p, i - 1, i))
                turn_round(p, i, j);
}

/* The former order may be a poor start once much has changed, so a greedy one is tried too. */
void psc_tour_order(const psc_tour *tour, const double first[TOUR_STOPS],
                    const double last[TOUR_STOPS], uint8_t *slots, size_t count) {
    path former = {tour, first, last, count, {ORIGIN}};
    memcpy(former.at + 1, slots, count);
    former.at[count + 1] = END;
    path greedy = former;
    go_to_nearest(&greedy);
    bool better = shorten(&greedy) < shorten(&former) - WORTHWHILE;
    memcpy(slots, (better ? greedy.at : former.at) + 1, count);
}
