/* What the benchmarks share. Each prints one Markdown table, and exits on any failure. */
#ifndef PSC_BENCH_BENCH_H
#define PSC_BENCH_BENCH_H

#include "polyscout/support/basics.h"
#include "polyscout/support/quantile.h"
#include "polyscout/support/vec.h"

#include <stdio.h>

/* `input` is a file or folder to use in place of generated data, or NULL. `only` is NULL, or a word
 * that the names of the wanted rows hold. */
typedef void bench_table(const char *input, const char *only);
bench_table bench_regions, bench_obstacles, bench_updates, bench_threads, bench_ground,
    bench_latency, bench_dense, bench_length, bench_parked, bench_pieces, bench_closures,
    bench_laps, bench_capped, bench_queries, bench_routes;

/* Of this process, and on the wall, ms. */
double bench_cpu_ms(void);
double bench_wall_ms(void);

/* The error may be NULL. */
void bench_check(psc_status status, const psc_error *error);
/* Zeroed. */
void *bench_allocate(size_t count, size_t size);
bool bench_wanted(const char *name, const char *only);
/* The columns are separated by " | ". */
void bench_heading(const char *title, const char *columns);

#endif
