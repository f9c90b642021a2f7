/* The stored outcomes of moves. */
#include "map/map.h"
#include "polyscout/map_restore.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Lets 0.333 three times pass. */
#define SUM_TOLERANCE 1.5e-3
#define MAX_COUNT 1e15

typedef enum store_mode { REPLACE, ADD, RESTORE } store_mode;

static int compare_ids(psc_cell_id a, psc_cell_id b) {
    return (a > b) - (a < b);
}

static int compare_moves(const void *first, const void *second) {
    const psc_outcome *a = first, *b = second;
    return a->from != b->from ? compare_ids(a->from, b->from) : compare_ids(a->toward, b->toward);
}

static int compare_outcomes(const void *first, const void *second) {
    const psc_outcome *a = first, *b = second;
    int order = compare_moves(a, b);
    if (!order)
        order = compare_ids(a->result, b->result);
    /* Even duplicates get an order, so that they add up to the same bits everywhere. */
    return order ? order : (a->amount > b->amount) - (a->amount < b->amount);
}

static psc_status refuse(const psc_outcome *outcome, const psc_error *cause, psc_error *error) {
    return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                    "the move from cell %" PRId64 " toward %" PRId64 ": %s", outcome->from,
                    outcome->toward, cause->message);
}

static bool check_outcome(const psc_map *map, const psc_outcome *outcome, store_mode mode,
                          psc_error *cause) {
    bool may_be_gone = mode == RESTORE;
    if (mode == ADD && !outcome->counted)
        return PSC_FAIL(cause, false, "only counts can be added up");
    const psc_cell_id ids[] = {outcome->from, outcome->toward, outcome->result};
    for (int i = 0; i < (outcome->result == PSC_NO_CELL ? 2 : 3); i++)
        if (may_be_gone ? ids[i] < 0 || ids[i] >= map->next_id : !psc_map_cell(map, ids[i]))
            return PSC_FAIL(cause, false, "the map has no cell %" PRId64, ids[i]);
    if (!may_be_gone && !psc_map_edge(map, outcome->from, outcome->toward))
        return PSC_FAIL(cause, false, "no edge joins those cells");
    double most = outcome->counted ? MAX_COUNT : 1 + SUM_TOLERANCE;
    if (!(outcome->amount >= 0 && outcome->amount <= most))
        return PSC_FAIL(cause, false, "%g is no %s", outcome->amount,
                        outcome->counted ? "count" : "probability");
    return true;
}

static bool check_move(const psc_outcome *outcomes, size_t count, psc_error *cause) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        if (outcomes[i].counted != outcomes[0].counted)
            return PSC_FAIL(cause, false, "it mixes probabilities and counts");
        sum += outcomes[i].amount;
    }
    if (outcomes[0].counted && !(sum > 0 && sum <= MAX_COUNT))
        return PSC_FAIL(cause, false, "its counts sum to %g", sum);
    if (!outcomes[0].counted && fabs(sum - 1) > SUM_TOLERANCE)
        return PSC_FAIL(cause, false, "its probabilities sum to %g, not 1", sum);
    return true;
}

static psc_status check_sorted_moves(const psc_outcome *outcomes, size_t count, psc_error *error) {
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && compare_moves(&outcomes[start], &outcomes[end]) == 0)
            end++;
        psc_error cause;
        if (!check_move(outcomes + start, end - start, &cause))
            return refuse(&outcomes[start], &cause, error);
    }
    return PSC_OK;
}

static size_t add_up_duplicates(psc_outcome *outcomes, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept && compare_moves(&outcomes[kept - 1], &outcomes[i]) == 0 &&
            outcomes[kept - 1].result == outcomes[i].result)
            outcomes[kept - 1].amount += outcomes[i].amount;
        else
            outcomes[kept++] = outcomes[i];
    }
    return kept;
}

static psc_status store(psc_map *map, const psc_outcome *given, size_t count, store_mode mode,
                        psc_error *error) {
    if (!map || (count && !given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a map and outcomes are needed");
    if (!count)
        return PSC_OK;
    psc_error cause;
    for (size_t i = 0; i < count; i++)
        if (!check_outcome(map, &given[i], mode, &cause))
            return refuse(&given[i], &cause, error);
    psc_annotations *stored = &map->annotations;
    size_t capacity = stored->outcomes.count + count;
    psc_outcome *merged = calloc(capacity, sizeof *merged);
    if (!merged)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    memcpy(merged, given, count * sizeof *merged);
    qsort(merged, count, sizeof *merged, compare_outcomes);
    size_t total = count;
    for (size_t i = 0; i < stored->outcomes.count; i++)
        if (mode == ADD ||
            !bsearch(&stored->outcomes.items[i], merged, count, sizeof *merged, compare_moves))
            merged[total++] = stored->outcomes.items[i];
    qsort(merged, total, sizeof *merged, compare_outcomes);
    psc_status status = check_sorted_moves(merged, total, error);
    if (status != PSC_OK) {
        free(merged);
        return status;
    }
    free(stored->outcomes.items);
    stored->outcomes.items = merged;
    stored->outcomes.count = add_up_duplicates(merged, total);
    stored->outcomes.capacity = capacity;
    return PSC_OK;
}

psc_status psc_map_set_outcomes(psc_map *map, const psc_outcome *outcomes, size_t count,
                                psc_error *error) {
    return store(map, outcomes, count, REPLACE, error);
}

psc_status psc_map_add_counts(psc_map *map, const psc_outcome *outcomes, size_t count,
                              psc_error *error) {
    return store(map, outcomes, count, ADD, error);
}

psc_status psc_map_restore_outcomes(psc_map *map, const psc_outcome *outcomes, size_t count,
                                    psc_error *error) {
    return store(map, outcomes, count, RESTORE, error);
}

void psc_map_clear_outcomes(psc_map *map) {
    map->annotations.outcomes.count = 0;
}

size_t psc_map_outcome_count(const psc_map *map) {
    return map->annotations.outcomes.count;
}

const psc_outcome *psc_map_outcome_at(const psc_map *map, size_t index) {
    return index < psc_map_outcome_count(map) ? &map->annotations.outcomes.items[index] : NULL;
}
