/* A YAML file whose keys are the names of flags. */
#include "settings.h"

#include "args.h"
#include "option_list.h"
#include "polyscout/settings.h"
#include "polyscout/support/words.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { KEY_BYTES = 256 };

typedef struct settings {
    const cli_command *command;
    const char *path; /* of the file being read */
    PSC_ARRAY(given_option) given;
    size_t earlier;           /* of those, how many came before this file or the command line */
    PSC_ARRAY(char *) values; /* that given points to */
    psc_error error;
} settings;

const char *cli_nearest_option(const cli_command *command, const char *typed) {
    const char *nearest = NULL;
    size_t fewest = SIZE_MAX;
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)); i++) {
        /* A name within the other, as in robot-radius, is next best after two edits. */
        size_t edits = 2 * psc_edit_distance(typed, option->name);
        if (edits > 4 && (strstr(typed, option->name) || strstr(option->name, typed)))
            edits = 5;
        if (edits < fewest) {
            fewest = edits;
            nearest = option->name;
        }
    }
    return nearest;
}

/* One file may serve several commands, so another's key is no mistake. */
static bool belongs_elsewhere(const char *key) {
    for (const cli_command *const *command = cli_commands; *command; command++)
        if (cli_find_option(*command, "settings", 8) && cli_find_option(*command, key, strlen(key)))
            return true;
    return false;
}

static bool is_among(const char *word, const char *const words[4]) {
    for (int i = 0; i < 4; i++)
        if (!strcasecmp(word, words[i]))
            return true;
    return false;
}

static bool may_repeat(const cli_option *option) {
    return strstr(option->help, "may repeat") != NULL;
}

void cli_warn_of_repeats(const cli_args *args, const cli_option *table) {
    for (const cli_option *option = table; option->name; option++) {
        if (option->type == CLI_FLAG || may_repeat(option))
            continue;
        const char *last = cli_text(args, option->name, NULL), *value;
        for (size_t i = 0; (value = cli_text_at(args, option->name, i)); i++)
            if (strcmp(value, last) != 0)
                cli_warn("--%s takes one value, so %s replaces %s", option->name, last, value);
    }
}

/* Removes the option's values from among the first count. */
static void forget(settings *s, const cli_option *option, size_t count) {
    size_t kept = 0, earlier = s->earlier;
    for (size_t i = 0; i < s->given.count; i++) {
        if (i >= count || s->given.items[i].option != option)
            s->given.items[kept++] = s->given.items[i];
        else
            s->earlier -= i < earlier;
    }
    s->given.count = kept;
}

/* It overrides what earlier files gave, except that boxes add up. */
static psc_status give(settings *s, given_option given) {
    if (strcmp(given.option->name, "keep-out") != 0)
        forget(s, given.option, s->earlier);
    return PSC_PUSH(s->given, given) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* A list of names has been joined by commas. */
static psc_status give_each(settings *s, const cli_option *option, char *values) {
    for (char *comma;
         option->type == CLI_TEXT && may_repeat(option) && (comma = strchr(values, ','));
         values = comma + 1) {
        *comma = '\0';
        PSC_TRY(give(s, (given_option){option, values}));
    }
    return give(s, (given_option){option, values});
}

/* The caller frees it. */
static char *path_beside(const char *file, const char *name) {
    size_t size = strlen(file) + strlen(name) + 3;
    char *copy = strdup(file), *path = copy ? malloc(size) : NULL;
    if (path)
        snprintf(path, size, "%s/%s", dirname(copy), name);
    free(copy);
    return path;
}

static psc_status add_value(settings *s, const cli_option *option, const psc_setting *entry) {
    const char *value = entry->value;
    if (option->type == CLI_FLAG && is_among(value, (const char *[]){"false", "no", "off", "0"})) {
        forget(s, option, s->given.count);
        return PSC_OK;
    }
    const char *want = *value ? cli_wanted(option, value) : "a value";
    if (option->type == CLI_FLAG && !is_among(value, (const char *[]){"true", "yes", "on", "1"}))
        want = "true or false";
    if (want)
        return PSC_FAIL(&s->error, PSC_BAD_FORMAT, "%s: line %zu: %s takes %s, not '%.80s'",
                        s->path, entry->line, option->name, want, value);
    bool is_path = option->type == CLI_TEXT && value[0] != '/' &&
                   !cli_parse_numbers(value, NULL, 0) &&
                   (strstr(option->placeholder, "FILE") || !strcmp(option->name, "output"));
    char *kept = is_path ? path_beside(s->path, value) : strdup(value);
    if (kept && PSC_PUSH(s->values, kept))
        return give_each(s, option, kept);
    free(kept);
    return PSC_OUT_OF_MEMORY;
}

/* The name of the flag that the key stands for. */
static const char *spell(const char *key, char name[KEY_BYTES]) {
    snprintf(name, KEY_BYTES, "%s", key);
    for (char *c = name; (c = strchr(c, '_'));)
        *c = '-';
    return name;
}

static psc_status add_entry(settings *s, const char *key, const psc_setting *entry) {
    const cli_option *option = cli_find_option(s->command, key, strlen(key));
    if (!entry->value || !strcmp(key, "settings"))
        return PSC_FAIL(
            &s->error, PSC_BAD_FORMAT,
            "%s: line %zu: '%s' cannot hold further settings; write each as 'key: value'", s->path,
            entry->line, key);
    if (option)
        return add_value(s, option, entry);
    if (belongs_elsewhere(key))
        return PSC_OK;
    return PSC_FAIL(&s->error, PSC_BAD_FORMAT,
                    "%s: line %zu: unknown key '%s'; the nearest is '%s'", s->path, entry->line,
                    key, cli_nearest_option(s->command, key));
}

static psc_status add_entries(settings *s, const psc_settings *file) {
    psc_setting entry, earlier;
    char key[KEY_BYTES], other[KEY_BYTES];
    if (!psc_settings_at(file, 0, &entry))
        cli_warn("%s holds no settings", s->path);
    for (size_t i = 0; psc_settings_at(file, i, &entry); i++) {
        PSC_TRY(add_entry(s, spell(entry.key, key), &entry));
        /* Only lists, such as boxes, may come more than once. */
        for (size_t j = 0; j < i && !strchr(entry.value, ','); j++)
            if (psc_settings_at(file, j, &earlier) && !strcmp(spell(earlier.key, other), key))
                return PSC_FAIL(&s->error, PSC_BAD_FORMAT,
                                "%s: line %zu: '%s' was already set on line %zu", s->path,
                                entry.line, key, earlier.line);
    }
    return PSC_OK;
}

static psc_status add_file(settings *s) {
    psc_settings *file;
    PSC_TRY(psc_settings_read(s->path, &file, &s->error));
    psc_status status = add_entries(s, file);
    psc_settings_destroy(file);
    s->earlier = s->given.count;
    return status;
}

int cli_run_with_settings(const cli_args *args) {
    settings s = {.command = args->command};
    psc_status status = PSC_OK;
    for (size_t i = 0; status == PSC_OK && (s.path = cli_text_at(args, "settings", i)); i++)
        status = add_file(&s);
    for (size_t i = 0; status == PSC_OK && i < args->given_count; i++)
        status = give(&s, args->given[i]);
    cli_args merged = *args;
    merged.given = s.given.items;
    merged.given_count = s.given.count;
    int result = status == PSC_OK ? args->command->run(&merged) : cli_fail(status, &s.error);
    free(s.given.items);
    for (size_t i = 0; i < s.values.count; i++)
        free(s.values.items[i]);
    free(s.values.items);
    return result;
}
