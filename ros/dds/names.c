#include "ros/dds/names.h"

#include "polyscout/support/basics.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const struct flag {
    const char *name;
    psc_ros_word_kind kind;
    bool has_value;
} FLAGS[] = {{"-r", WORD_REMAP, true},
             {"--remap", WORD_REMAP, true},
             {"-p", WORD_PARAMETER, true},
             {"--param", WORD_PARAMETER, true},
             {"--params-file", WORD_FILE, true},
             {"--log-level", WORD_LOG_LEVEL, true},
             {"--log-config-file", WORD_IGNORED, true},
             {"--log-file-name", WORD_IGNORED, true},
             {"-e", WORD_IGNORED, true},
             {"--enclave", WORD_IGNORED, true},
             {"--enable-rosout-logs", WORD_IGNORED, false},
             {"--disable-rosout-logs", WORD_IGNORED, false},
             {"--enable-stdout-logs", WORD_IGNORED, false},
             {"--disable-stdout-logs", WORD_IGNORED, false},
             {"--enable-external-lib-logs", WORD_IGNORED, false},
             {"--disable-external-lib-logs", WORD_IGNORED, false},
             {"--ros-args", WORD_IGNORED, false},
             {"--", WORD_IGNORED, false}};

static int least_severity = PSC_ROS_INFO;

void psc_ros_log(psc_ros_severity severity, const char *text) {
    if ((int)severity >= least_severity)
        fprintf(stderr, "polyscout: %s%s\n", severity == PSC_ROS_WARNING ? "warning: " : "", text);
}

/* A rule for another node is left as one to ignore. */
static psc_status split_rule(const psc_ros_names *names, psc_ros_word *word, psc_error *error) {
    const char *rule = word->value, *sign = strstr(rule, ":=");
    if (!sign && word->kind == WORD_LOG_LEVEL)
        return PSC_OK;
    if (!sign || sign == rule || sign - rule >= PSC_ROS_NAME_BYTES)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "--ros-args: '%s' is not NAME:=VALUE", rule);
    /* What comes before the colon is a node, or for a level a logger. */
    const char *colon = strchr(rule, ':');
    bool has_node = colon < sign || word->kind == WORD_LOG_LEVEL;
    if (has_node && (strncmp(rule, names->node, colon - rule) != 0 || names->node[colon - rule]))
        word->kind = WORD_IGNORED;
    const char *name = colon < sign ? colon + 1 : rule;
    snprintf(word->name, sizeof word->name, "%.*s", (int)(sign - name), name);
    word->value = sign + 2;
    return PSC_OK;
}

psc_status psc_ros_next_word(const psc_ros_names *names, size_t *cursor, psc_ros_word *word,
                             psc_error *error) {
    const psc_ros_identity *identity = &names->identity;
    while (*cursor < identity->word_count) {
        const char *given = identity->words[(*cursor)++];
        const struct flag *flag = FLAGS;
        while (flag < FLAGS + PSC_COUNT(FLAGS) && strcmp(flag->name, given) != 0)
            flag++;
        if (flag == FLAGS + PSC_COUNT(FLAGS))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "--ros-args: unknown '%s'; put -- before the node's own flags", given);
        if (flag->has_value && *cursor == identity->word_count)
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "--ros-args: %s needs a value", given);
        *word = (psc_ros_word){flag->kind, "", flag->has_value ? identity->words[(*cursor)++] : ""};
        if (word->kind != WORD_FILE && word->kind != WORD_IGNORED)
            PSC_TRY(split_rule(names, word, error));
        if (word->kind != WORD_IGNORED)
            return PSC_OK;
    }
    return PSC_NOT_FOUND;
}

/* "scan" in the namespace "/robot" is "/robot/scan", and "~/scan" is under the node's name too. */
static psc_status expand(const psc_ros_names *names, const char *name,
                         char full[PSC_ROS_NAME_BYTES], psc_error *error) {
    static const char ALLOWED[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_/";
    bool absolute = name[0] == '/', private = name[0] == '~';
    const char *space = absolute || !names->space[1] ? "" : names->space;
    int length = snprintf(full, PSC_ROS_NAME_BYTES, "%s/%s%s", space, private ? names->node : "",
                          name + (absolute || private));
    if (length >= PSC_ROS_NAME_BYTES || full[strspn(full, ALLOWED)] || strstr(full, "//") ||
        full[length - 1] == '/')
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "'%s' is not a ROS topic name", full);
    return PSC_OK;
}

/* The first rule that matches is the one that counts. */
psc_status psc_ros_names_resolve(const psc_ros_names *names, const char *name,
                                 char full[PSC_ROS_NAME_BYTES], psc_error *error) {
    PSC_TRY(expand(names, name, full, error));
    psc_ros_word word;
    char from[PSC_ROS_NAME_BYTES];
    for (size_t cursor = 0; psc_ros_next_word(names, &cursor, &word, NULL) == PSC_OK;)
        if (word.kind == WORD_REMAP && expand(names, word.name, from, NULL) == PSC_OK &&
            strcmp(from, full) == 0)
            return expand(names, word.value, full, error);
    return PSC_OK;
}

static const char *remapped(const psc_ros_names *names, const char *name, const char *otherwise) {
    psc_ros_word word;
    for (size_t cursor = 0; psc_ros_next_word(names, &cursor, &word, NULL) == PSC_OK;)
        if (word.kind == WORD_REMAP && strcmp(word.name, name) == 0)
            return word.value;
    return otherwise;
}

static psc_status set_level(const char *name, psc_error *error) {
    static const struct {
        const char *name;
        int least;
    } LEVELS[] = {{"debug", PSC_ROS_INFO},
                  {"info", PSC_ROS_INFO},
                  {"warn", PSC_ROS_TROUBLE},
                  {"error", PSC_ROS_WARNING + 1},
                  {"fatal", PSC_ROS_WARNING + 1}};
    for (size_t i = 0; i < PSC_COUNT(LEVELS); i++) {
        if (strcasecmp(name, LEVELS[i].name) == 0) {
            least_severity = LEVELS[i].least;
            return PSC_OK;
        }
    }
    return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "--ros-args: '%s' is no level of the log", name);
}

psc_status psc_ros_names_read(psc_ros_names *names, const psc_ros_identity *identity,
                              psc_error *error) {
    *names = (psc_ros_names){.identity = *identity, .node = PSC_ROS_NODE_NAME};
    const char *node = remapped(names, "__node", remapped(names, "__name", PSC_ROS_NODE_NAME));
    snprintf(names->node, sizeof names->node, "%s", node);
    const char *space = remapped(names, "__ns", identity->space ? identity->space : "");
    snprintf(names->space, sizeof names->space, "/%s", space + strspn(space, "/"));
    psc_ros_word word;
    psc_status status;
    for (size_t cursor = 0; (status = psc_ros_next_word(names, &cursor, &word, error)) == PSC_OK;)
        if (word.kind == WORD_LOG_LEVEL)
            PSC_TRY(set_level(word.value, error));
    return status == PSC_NOT_FOUND ? PSC_OK : status;
}
