/* Threads query snapshots while another adds scans. make test-tsan runs this under
 * ThreadSanitizer. */
#include "polyscout/plan.h"
#include "room.h"
#include "support/testing.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { SCANS = 24, READERS = 2 };

typedef struct reader {
    psc_mapper *mapper;
    pthread_t thread;
    /* Relaxed throughout, so that the test adds no ordering that could hide a race. */
    atomic_bool stop;
    atomic_size_t snapshots;
    size_t routes;
    const char *fault;
} reader;

static void query(reader *self, const psc_map *map) {
    if (!self->fault)
        self->fault = room_map_fault(map);
    psc_route *route = NULL;
    if (psc_plan(map, (double[]){-1, -0.3, 0}, (double[]){-0.5, 0.3, 0}, NULL, &route, NULL) ==
        PSC_OK)
        self->routes++;
    psc_route_destroy(route);
}

static void *read_snapshots(void *context) {
    reader *self = context;
    while (!atomic_load_explicit(&self->stop, memory_order_relaxed)) {
        psc_map *map = NULL;
        if (psc_mapper_snapshot(self->mapper, &map) == PSC_OK)
            query(self, map);
        else
            self->fault = "a snapshot failed";
        psc_map_destroy(map);
        atomic_fetch_add_explicit(&self->snapshots, 1, memory_order_relaxed);
        sched_yield();
    }
    return NULL;
}

/* Each reader takes a snapshot between any two scans, however the threads are scheduled. */
static void await_readers(reader *readers) {
    for (int i = 0; i < READERS; i++) {
        size_t wanted = atomic_load_explicit(&readers[i].snapshots, memory_order_relaxed) + 2;
        while (atomic_load_explicit(&readers[i].snapshots, memory_order_relaxed) < wanted)
            sched_yield();
    }
}

static void map_while_reading(int dim) {
    psc_mapper_options options = room_mapper_options(dim);
    options.threads = 2;
    psc_mapper *mapper;
    assert_ok(psc_mapper_create(&options, &mapper, NULL));
    static reader readers[READERS];
    for (int i = 0; i < READERS; i++) {
        readers[i] = (reader){.mapper = mapper};
        require(pthread_create(&readers[i].thread, NULL, read_snapshots, &readers[i]) == 0);
    }
    static room_scan taken;
    size_t changes = 0;
    for (int i = 0; i < SCANS; i++) {
        /* The crate comes and goes, so that cells are cut and grown again. */
        room_take_scan(&taken, dim, -1.2 + 0.3 * (i % 4), 0.4 * (i % 3 - 1), i / 4 % 3 == 1, i);
        assert_ok(psc_mapper_add_scan(mapper, &taken.scan, NULL));
        const psc_changes *changed = psc_mapper_changes(mapper);
        changes += changed->reshaped_count + changed->removed_count;
        assert_ok(psc_mapper_settle(mapper));
        await_readers(readers);
    }
    for (int i = 0; i < READERS; i++) {
        atomic_store_explicit(&readers[i].stop, true, memory_order_relaxed);
        pthread_join(readers[i].thread, NULL);
    }
    psc_mapper_destroy(mapper);
    assert_true(changes > 0);
    for (int i = 0; i < READERS; i++) {
        if (readers[i].fault)
            fail_msg("%s", readers[i].fault);
        assert_true(readers[i].routes > 0);
    }
}

TEST(snapshots_are_consistent_in_2d) {
    map_while_reading(2);
}

TEST(snapshots_are_consistent_in_3d) {
    map_while_reading(3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(snapshots_are_consistent_in_2d),
        cmocka_unit_test(snapshots_are_consistent_in_3d),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
