/* Parses a command line against a command's tables of options, and refuses one that would write
 * over what it reads. */
#include "args.h"

#include "polyscout/settings.h"
#include "polyscout/support/basics.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* A folder of scans may have its clouds and its poses in folders of their own. */
enum { FOLDER_DEPTH = 2 };

size_t cli_input_count(const cli_args *args) {
    return args->input_count;
}

const char *cli_input(const cli_args *args, size_t index) {
    return args->inputs[index];
}

size_t cli_given(const cli_args *args, const char *name) {
    size_t count = 0;
    for (size_t i = 0; i < args->given_count; i++)
        count += strcmp(args->given[i].option->name, name) == 0;
    return count;
}

const char *cli_text_at(const cli_args *args, const char *name, size_t index) {
    for (size_t i = 0; i < args->given_count; i++)
        if (strcmp(args->given[i].option->name, name) == 0 && index-- == 0)
            return args->given[i].value;
    return NULL;
}

const char *cli_text(const cli_args *args, const char *name, const char *fallback) {
    size_t count = cli_given(args, name);
    return count ? cli_text_at(args, name, count - 1) : fallback;
}

double cli_number(const cli_args *args, const char *name, double fallback) {
    const char *text = cli_text(args, name, NULL);
    return text ? strtod(text, NULL) : fallback;
}

uint64_t cli_integer(const cli_args *args, const char *name, uint64_t fallback) {
    const char *text = cli_text(args, name, NULL);
    return text ? strtoull(text, NULL, 10) : fallback;
}

size_t cli_parse_numbers(const char *text, double *values, size_t capacity) {
    for (size_t count = 0; text; count++) {
        char *end;
        double value = strtod(text, &end);
        if (end == text || !isfinite(value) || (*end && *end != ','))
            return 0;
        if (count < capacity)
            values[count] = value;
        if (!*end)
            return count + 1;
        text = end + 1;
    }
    return 0;
}

int cli_usage_error(const cli_args *args, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cli_last_failure.message, sizeof cli_last_failure.message, format, arguments);
    va_end(arguments);
    fprintf(stderr, "polyscout %s: %s\nSee 'polyscout %s --help'.\n", args->command->name,
            cli_last_failure.message, args->command->name);
    return CLI_USAGE;
}

const cli_option *cli_find_option(const cli_command *command, const char *name, size_t length) {
    for (size_t table = 0; table < CLI_MOST_TABLES && command->options[table]; table++)
        for (const cli_option *option = command->options[table]; option->name; option++)
            if (strlen(option->name) == length && strncmp(option->name, name, length) == 0)
                return option;
    return NULL;
}

static bool is_choice(const char *choices, const char *word) {
    for (;; choices++) {
        size_t length = strcspn(choices, "|");
        if (length == strlen(word) && strncmp(choices, word, length) == 0)
            return true;
        choices += length;
        if (!*choices)
            return false;
    }
}

static bool is_integer(const char *text) {
    char *end;
    errno = 0;
    (void)strtoull(text, &end, 10);
    return text[0] >= '0' && text[0] <= '9' && !*end && !errno;
}

const char *cli_wanted(const cli_option *option, const char *value) {
    switch (option->type) {
    case CLI_CHOICE:
        return is_choice(option->placeholder, value) ? NULL : option->placeholder;
    case CLI_NUMBER:
        return cli_parse_numbers(value, NULL, 0) == 1 ? NULL : "a number";
    case CLI_INTEGER:
        return is_integer(value) ? NULL : "a whole number";
    case CLI_NUMBERS:
        return cli_parse_numbers(value, NULL, 0) ? NULL : option->placeholder;
    default:
        return NULL;
    }
}

static int refuse_option(const cli_args *args, const char *word) {
    const char *nearest = cli_nearest_option(args->command, word + strspn(word, "-"));
    return nearest
               ? cli_usage_error(args, "unknown option '%s'; the nearest is --%s", word, nearest)
               : cli_usage_error(args, "unknown option '%s'", word);
}

static int parse(cli_args *args, int count, char **words) {
    bool only_inputs = false;
    for (int i = 0; i < count; i++) {
        const char *word = !only_inputs && strcmp(words[i], "-o") == 0 ? "--output" : words[i];
        if (only_inputs || word[0] != '-' || !word[1]) {
            args->inputs[args->input_count++] = word;
            continue;
        }
        if (strcmp(word, "--") == 0) {
            only_inputs = true;
            continue;
        }
        size_t length = strcspn(word, "=");
        const cli_option *option =
            word[1] == '-' ? cli_find_option(args->command, word + 2, length - 2) : NULL;
        if (!option)
            return refuse_option(args, words[i]);
        const char *value = word[length] ? word + length + 1 : NULL;
        if (option->type == CLI_FLAG && value)
            return cli_usage_error(args, "--%s takes no value", option->name);
        if (option->type != CLI_FLAG && !value && i + 1 == count)
            return cli_usage_error(args, "--%s needs %s", option->name, option->placeholder);
        if (!value)
            value = option->type == CLI_FLAG ? "" : words[++i];
        const char *want = cli_wanted(option, value);
        if (want)
            return cli_usage_error(args, "--%s takes %s, not '%s'", option->name, want, value);
        args->given[args->given_count++] = (given_option){option, value};
    }
    if (args->input_count < args->command->min_inputs)
        return cli_usage_error(args, "an input is missing; give %s", args->command->usage);
    if (args->input_count > args->command->max_inputs)
        return cli_usage_error(args, "unexpected '%s'", args->inputs[args->command->max_inputs]);
    return CLI_DONE;
}

static bool is_written(const cli_option *option) {
    return option->type == CLI_TEXT &&
           (!strcmp(option->name, "output") || !strcmp(option->name, "evidence") ||
            !strncmp(option->placeholder, "OUT", 3));
}

static bool is_read(const cli_option *option) {
    return option->type == CLI_READS ||
           (option->type == CLI_TEXT && !is_written(option) &&
            !is_choice("NAME|LABEL|FRAME|TOPIC|TEXT", option->placeholder));
}

static bool join_path(char path[PATH_MAX], const char *folder, size_t length, const char *name) {
    return snprintf(path, PATH_MAX, "%.*s%s%s", (int)length, folder, length ? "/" : "", name) <
           PATH_MAX;
}

static bool is_file(const char *path, const struct stat *file) {
    struct stat found;
    return stat(path, &found) == 0 && found.st_dev == file->st_dev && found.st_ino == file->st_ino;
}

static bool folder_holds(const char *folder, const struct stat *file, int depth) {
    DIR *listing = depth ? opendir(folder) : NULL;
    if (!listing)
        return false;
    bool held = false;
    char path[PATH_MAX];
    for (struct dirent *entry; !held && (entry = readdir(listing));)
        held = entry->d_name[0] != '.' && join_path(path, folder, strlen(folder), entry->d_name) &&
               (is_file(path, file) || folder_holds(path, file, depth - 1));
    closedir(listing);
    return held;
}

/* A map_server YAML names an image, from its own folder. */
static bool names_image(const char *yaml, const struct stat *file) {
    psc_settings *keys;
    if (fnmatch("*.[yY]*[mM][lL]", yaml, 0) != 0 || psc_settings_read(yaml, &keys, NULL) != PSC_OK)
        return false;
    const char *slash = strrchr(yaml, '/');
    size_t folder = slash ? (size_t)(slash - yaml) + 1 : 0;
    bool named = false;
    char path[PATH_MAX];
    psc_setting key;
    for (size_t i = 0; !named && psc_settings_at(keys, i, &key); i++)
        named = !strcmp(key.key, "image") && key.value &&
                join_path(path, yaml, key.value[0] == '/' ? 0 : folder, key.value) &&
                is_file(path, file);
    psc_settings_destroy(keys);
    return named;
}

/* A map or evidence that an earlier run left among the scans is not one of them. */
static bool is_earlier_result(const char *path) {
    char start[32] = "";
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return false;
    size_t length = fread(start, 1, sizeof start - 1, stream);
    fclose(stream);
    return !length || strstr(start, "polyscout-");
}

/* A file that exists, and that the command would replace. */
typedef struct target {
    const char *option, *path;
    struct stat file;
    int folder_depth; /* to which it is looked for in folders that are read */
} target;

static int check_source(const cli_args *args, const target *written, const char *source) {
    struct stat read;
    if (stat(source, &read) != 0)
        return CLI_DONE;
    bool same = is_file(source, &written->file);
    /* A pipe can be read only once. */
    if (!same && !(S_ISREG(read.st_mode) && names_image(source, &written->file)) &&
        !folder_holds(source, &written->file, written->folder_depth))
        return CLI_DONE;
    return cli_usage_error(args, "--%s would overwrite %s, which is %s %s", written->option,
                           written->path, same ? "the input" : "part of the input", source);
}

static int check_target(const cli_args *args, const char *option, const char *path,
                        int folder_depth) {
    target written = {.option = option, .path = path};
    if (!strcmp(path, "-") || stat(path, &written.file) != 0 || !S_ISREG(written.file.st_mode))
        return CLI_DONE;
    written.folder_depth = is_earlier_result(path) ? 0 : folder_depth;
    const cli_command *command = args->command;
    size_t files = command->ends_with_names ? 1 : args->input_count;
    for (size_t i = command->updates_in_place && !strcmp(option, "output"); i < files; i++)
        CLI_TRY(check_source(args, &written, args->inputs[i]));
    for (size_t i = 0; i < args->given_count; i++) {
        const given_option *given = &args->given[i];
        bool carries_on = !strcmp(option, "evidence") && !strcmp(given->option->name, "resume");
        if (is_read(given->option) && !carries_on)
            CLI_TRY(check_source(args, &written, given->value));
    }
    return CLI_DONE;
}

/* Whether a simulation writes a file of this name. `drive` leaves the folder's map as it is. */
static bool is_result(const cli_args *args, const char *name) {
    return !fnmatch("trajectory*.csv", name, 0) || is_choice("map.html|report.json", name) ||
           (!strcmp(name, "map.json") && !strcmp(args->command->name, "explore")) ||
           (!strcmp(name, "world.ply") && cli_given(args, "save-world")) ||
           (!strcmp(name, "poses.txt") && cli_given(args, "save-scans"));
}

static int check_results(const cli_args *args, const char *option, const char *folder) {
    DIR *listing = opendir(folder);
    if (!listing)
        return CLI_DONE;
    int status = CLI_DONE;
    char path[PATH_MAX];
    for (struct dirent *entry; status == CLI_DONE && (entry = readdir(listing));)
        if (is_result(args, entry->d_name) &&
            join_path(path, folder, strlen(folder), entry->d_name))
            status = check_target(args, option, path, 0);
    closedir(listing);
    return status;
}

static int check_and_run(const cli_args *args) {
    for (size_t i = 0; i < args->given_count; i++) {
        const cli_option *option = args->given[i].option;
        const char *path = args->given[i].value;
        if (is_written(option))
            CLI_TRY(strcmp(option->placeholder, "DIR") == 0
                        ? check_results(args, option->name, path)
                        : check_target(args, option->name, path, FOLDER_DEPTH));
    }
    return args->run(args);
}

int cli_run(const cli_command *command, int count, char **words) {
    for (int i = 0; i < count && strcmp(words[i], "--") != 0; i++) {
        if (strcmp(words[i], "--help") == 0 || strcmp(words[i], "-h") == 0) {
            cli_print_help(command, stdout);
            return CLI_DONE;
        }
    }
    /* The checks come after the settings files, which may name further files. */
    cli_command checked = *command;
    checked.run = check_and_run;
    cli_args args = {.command = &checked,
                     .run = command->run,
                     .inputs = calloc((size_t)count + 1, sizeof(char *)),
                     .given = calloc((size_t)count + 1, sizeof(given_option))};
    int status =
        args.inputs && args.given ? parse(&args, count, words) : cli_fail(PSC_OUT_OF_MEMORY, NULL);
    if (status == CLI_DONE)
        status = cli_given(&args, "settings") ? cli_run_with_settings(&args) : checked.run(&args);
    free(args.inputs);
    free(args.given);
    return status;
}
