#include "interruption.h"

#include "mapper_flags.h"
#include "polyscout/pieces.h"

#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static volatile sig_atomic_t noted;

static void note(int number) {
    noted = number;
}

void cli_defer_signals(void) {
    static const int numbers[] = {SIGINT, SIGTERM};
    struct sigaction once = {.sa_handler = note, .sa_flags = SA_RESETHAND | SA_RESTART}, before;
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(numbers[i], &once, NULL);
}

bool cli_is_interrupted(void) {
    return noted != 0;
}

/* FNV-1a. */
uint64_t cli_fingerprint(const psc_scan *first) {
    uint64_t hash = 0xcbf29ce484222325U;
    const struct {
        const void *start;
        size_t size;
    } parts[] = {{first->points, 3 * first->count * sizeof(double)},
                 {&first->pose, sizeof first->pose}};
    for (size_t part = 0; part < sizeof parts / sizeof *parts; part++)
        for (size_t i = 0; i < parts[part].size; i++)
            hash = (hash ^ ((const uint8_t *)parts[part].start)[i]) * 0x100000001b3U;
    return hash;
}

size_t cli_scans_done(const psc_mapper *mapper, uint64_t fingerprint) {
    char *rest;
    const char *bookmark = psc_mapper_bookmark(mapper);
    return strtoull(bookmark, &rest, 16) == fingerprint ? strtoull(rest, NULL, 10) : 0;
}

/* Beside the map, under a name that nothing has. */
static void choose_path(const cli_args *args, char path[PATH_MAX]) {
    const char *map = cli_text(args, "output", "");
    map = !strcmp(map, "-") || !strncmp(map, "/dev/", 5) ? "map" : map;
    snprintf(path, PATH_MAX, "%s.evidence", map);
    for (unsigned number = 2; access(path, F_OK) == 0; number++)
        snprintf(path, PATH_MAX, "%s.evidence%u", map, number);
}

int cli_stop_mapping(const cli_args *args, psc_mapper *mapper, uint64_t fingerprint, size_t done) {
    char bookmark[64], chosen[PATH_MAX];
    snprintf(bookmark, sizeof bookmark, "%" PRIx64 " %zu", fingerprint, done);
    psc_mapper_set_bookmark(mapper, bookmark);
    choose_path(args, chosen);
    const char *path = cli_text(args, "evidence", chosen);
    cli_progress(NULL);
    CLI_TRY(cli_save_evidence(mapper, path));
    cli_warn("stopped after %zu scans, with no map. To carry on, give the same command with "
             "--resume %s",
             done, path);
    raise(noted);
    return CLI_BAD_INPUT;
}
