/* Streams of posed scans, recorded or generated, and a mapper timed on them. */
#ifndef PSC_BENCH_SCANS_H
#define PSC_BENCH_SCANS_H

#include "bench/bench.h"
#include "polyscout/mapper.h"

enum { BENCH_PATH = 4096, BENCH_MAX_CASES = 64 };

typedef struct bench_case {
    char name[256];
    int dim;
    double radius;
    double range;     /* m; 0 is the default */
    size_t max_scans; /* 0 is all */
    /* A recording, */
    char path[BENCH_PATH], poses[BENCH_PATH];
    /* or, with no path, a lidar that flies down the generated mine's main drift. */
    size_t rings, columns;
    double length;      /* of the mine's tunnels, m; 0 is the usual */
    double step;        /* between scans, m */
    size_t turns_after; /* so many scans, and then goes to and fro beside that way; or 0 */
    bool street;        /* in place of the mine */
    bool ground;        /* for a robot 0.8 m high that stands on the floor */
    bool on_robot;
} bench_case;

/* Those of the folder, or generated ones for NULL; the caller frees them. */
bench_case *bench_cases(const char *folder, size_t *count);
/* False if the folder has nothing of that name. */
bool bench_recorded_case(const char *folder, const char *name, bench_case *found);

typedef struct bench_scans bench_scans;
bench_scans *bench_scans_open(const bench_case *source);
/* NULL after the last. */
const psc_scan *bench_scans_next(bench_scans *scans);
void bench_scans_close(bench_scans *scans);

/* street.c: the ranges along unit directions. */
void bench_street_cast(const double from[3], const double *directions, size_t count, float *ranges);

/* The defaults, but for the case's own, threads, and returns from 1 m in 3D. */
psc_mapper *bench_mapper(const bench_case *source, int threads);
/* Returns the processor's time, ms. */
double bench_add(psc_mapper *mapper, const psc_scan *scan);

/* Ends a row with these columns, of updates that took so many ms. It sorts them. */
#define BENCH_SPREAD                                                                               \
    "scans | mean, ms | 99th percentile | mean of the slowest 1 % | slowest | slowest 1 % / mean"
void bench_print_spread(double *ms, size_t count);

typedef struct bench_run {
    size_t scans, points, cells;
    double adding_ms;       /* of the processor, a scan */
    double cpu_ms, wall_ms; /* a scan, with the final settling shared among them */
    double held_mb, workspace_mb;
    double travelled; /* m */
    uint64_t hash;    /* of the map's cells and edges */
} bench_run;

bench_run bench_map(const bench_case *source, int threads);

#endif
