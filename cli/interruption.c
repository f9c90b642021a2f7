#include "interruption.h"

#include "mapper_flags.h"

#include <limits.h>
#include <signal.h>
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

/* Beside the map, under a name that nothing has. */
static void choose_path(const cli_args *args, char path[PATH_MAX]) {
    const char *map = cli_text(args, "output", "");
    map = !strcmp(map, "-") || !strncmp(map, "/dev/", 5) ? "map" : map;
    snprintf(path, PATH_MAX, "%s.evidence", map);
    for (unsigned number = 2; access(path, F_OK) == 0; number++)
        snprintf(path, PATH_MAX, "%s.evidence%u", map, number);
}

int cli_stop_mapping(const cli_args *args, const psc_mapper *mapper, size_t done) {
    char chosen[PATH_MAX];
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
