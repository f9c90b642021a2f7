/* Which recordings, or generated flights, the tables use. */
#include "bench/scans.h"
#include "polyscout/io.h"

#include <dirent.h>
#include <unistd.h>

/* The public recordings that the manual quotes, by their paths in the folder. */
static const struct {
    const char *name, *scans, *poses;
    double radius;
} known[] = {{"vlp16-room-corridor", "", "poses_ESTIMATED.txt", 0.3},
             {"hilti-32beam", "/clouds", "poses_REFINED.txt", 0.3},
             {"kitti00-hdl64", "/clouds", "poses_lidar_DERIVED.txt", 0.3},
             {"livox-hku-yard", "/Scans", "poses_TRIMMED.txt", 0.3},
             {"carmen/intel-corrected.log", "", NULL, 0.2},
             {"carmen/csail-corrected.log", "", NULL, 0.2}};

static const bench_case generated[] = {
    {"mine, 16 beams", 3, 0.3, .rings = 16, .columns = 1800, .step = 0.5, .max_scans = 60},
    {"mine, 64 beams", 3, 0.3, .rings = 64, .columns = 2000, .step = 2, .max_scans = 15},
    {"mine, planar", 2, 0.2, .rings = 1, .columns = 360, .step = 0.2}};

bool bench_recorded_case(const char *folder, const char *name, bench_case *found) {
    *found = (bench_case){.dim = 2, .radius = 0.2};
    snprintf(found->name, sizeof found->name, "%s", name);
    snprintf(found->path, sizeof found->path, "%s/%s", folder, name);
    return access(found->path, R_OK) == 0;
}

static size_t find_known(const char *folder, bench_case *cases) {
    size_t count = 0;
    for (size_t i = 0; i < PSC_COUNT(known); i++) {
        bench_case *found = &cases[count];
        if (!bench_recorded_case(folder, known[i].name, found))
            continue;
        snprintf(found->path, BENCH_PATH, "%s/%s%s", folder, known[i].name, known[i].scans);
        if (known[i].poses)
            snprintf(found->poses, BENCH_PATH, "%s/%s/%s", folder, known[i].name, known[i].poses);
        found->dim = known[i].poses ? 3 : 2;
        found->radius = known[i].radius;
        count++;
    }
    return count;
}

static bool is_recording(bench_case *candidate) {
    const char *path = candidate->path;
    psc_recording *recording = NULL;
    const psc_scan *scan = NULL;
    psc_error error = {"it holds no scans"};
    if (psc_recording_open(&path, 1, NULL, &recording, &error) == PSC_OK &&
        psc_recording_next(recording, &scan, &error) == PSC_OK && scan &&
        scan->sensor->kind != PSC_SENSOR_PLANAR) {
        candidate->dim = 3;
        candidate->radius = 0.3;
    }
    if (!scan)
        fprintf(stderr, "Left out %s: %s\n", candidate->name, error.message);
    psc_recording_close(recording);
    return scan != NULL;
}

static size_t find_others(const char *folder, bench_case *cases) {
    struct dirent **entries = NULL;
    int entry_count = scandir(folder, &entries, NULL, alphasort);
    size_t count = 0;
    for (int i = 0; i < entry_count; i++) {
        count += count < BENCH_MAX_CASES && entries[i]->d_name[0] != '.' &&
                 bench_recorded_case(folder, entries[i]->d_name, &cases[count]) &&
                 is_recording(&cases[count]);
        free(entries[i]);
    }
    free(entries);
    return count;
}

bench_case *bench_cases(const char *folder, size_t *count) {
    bench_case *cases = bench_allocate(BENCH_MAX_CASES, sizeof *cases);
    if (!folder) {
        for (*count = 0; *count < PSC_COUNT(generated); ++*count)
            cases[*count] = generated[*count];
        return cases;
    }
    *count = find_known(folder, cases);
    if (*count == 0)
        *count = find_others(folder, cases);
    psc_error error;
    if (*count == 0)
        bench_check(PSC_FAIL(&error, PSC_NOT_FOUND, "%s: no folder of recordings", folder), &error);
    return cases;
}
