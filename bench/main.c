#include "bench/bench.h"

#include <string.h>
#include <time.h>

static double read_clock(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return 1e3 * (double)now.tv_sec + 1e-6 * (double)now.tv_nsec;
}

double bench_cpu_ms(void) {
    return read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

double bench_wall_ms(void) {
    return read_clock(CLOCK_MONOTONIC);
}

static _Noreturn void give_up(const char *message) {
    fprintf(stderr, "polyscout_bench: %s\n", message);
    exit(1);
}

void bench_check(psc_status status, const psc_error *error) {
    if (status != PSC_OK)
        give_up(error && error->message[0] ? error->message : psc_status_text(status));
}

void *bench_allocate(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    if (!memory)
        give_up(psc_status_text(PSC_OUT_OF_MEMORY));
    return memory;
}

bool bench_wanted(const char *name, const char *only) {
    return !only || strstr(name, only);
}

void bench_heading(const char *title, const char *columns) {
    printf("\n## %s\n\n| %s |\n|---|", title, columns);
    for (const char *bar = strchr(columns, '|'); bar; bar = strchr(bar + 1, '|'))
        printf("---|");
    printf("\n");
}

static const struct {
    const char *name, *input;
    bench_table *run;
} tables[] = {{"regions", "a folder of recordings", bench_regions},
              {"updates", "a folder of recordings", bench_updates},
              {"threads", "a folder of recordings", bench_threads},
              {"ground", "a folder of recordings", bench_ground},
              {"latency", "a mesh to explore from 0,0,0", bench_latency},
              {"dense", "none", bench_dense},
              {"length", "a folder of recordings", bench_length},
              {"parked", "a number of scans", bench_parked},
              {"pieces", "a folder of recordings", bench_pieces},
              {"closures", "none", bench_closures},
              {"laps", "none", bench_laps},
              {"capped", "a length, m", bench_capped},
              {"queries", "none", bench_queries},
              {"routes", "a folder of maps", bench_routes},
              {"obstacles", "a problem that obstacles.py wrote", bench_obstacles}};

int main(int count, char **words) {
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t i = 0; count >= 2 && count <= 4 && i < PSC_COUNT(tables); i++)
        if (strcmp(words[1], tables[i].name) == 0) {
            tables[i].run(count > 2 && words[2][0] ? words[2] : NULL, count > 3 ? words[3] : NULL);
            return 0;
        }
    fprintf(stderr, "Usage: polyscout_bench TABLE [INPUT [WORD]]\nAn empty INPUT means generated "
                    "data. WORD picks the rows whose names hold it.\n\n  TABLE      INPUT\n");
    for (size_t i = 0; i < PSC_COUNT(tables); i++)
        fprintf(stderr, "  %-10s %s\n", tables[i].name, tables[i].input);
    return 2;
}
