#include "interruption.h"

#include "mapper_flags.h"

#include <signal.h>
#include <string.h>
#include <sys/stat.h>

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

void cli_unused_path(const char *stem, const char *ending, char path[PATH_MAX]) {
    struct stat found;
    snprintf(path, PATH_MAX, "%s%s", stem, ending);
    for (unsigned number = 2; lstat(path, &found) == 0; number++)
        snprintf(path, PATH_MAX, "%s%u%s", stem, number, ending);
}

int cli_stop_mapping(const cli_args *args, const psc_mapper *mapper, const char *map, size_t done) {
    enum { MOST_DIGITS = 10 };
    char beside[PATH_MAX - MOST_DIGITS], chosen[PATH_MAX];
    bool is_file = strcmp(map, "-") != 0 && strncmp(map, "/dev/", 5) != 0;
    snprintf(beside, sizeof beside, "%s.evidence", is_file ? map : "map");
    cli_unused_path(beside, "", chosen);
    const char *path = cli_text(args, "evidence", chosen);
    cli_progress(NULL);
    CLI_TRY(cli_save_evidence(mapper, path));
    cli_warn("stopped after %zu scans, with no map. To carry on, give the same command with "
             "--resume %s",
             done, path);
    raise(noted);
    return CLI_BAD_INPUT;
}
