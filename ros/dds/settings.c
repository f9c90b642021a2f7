/* Parameters from -p and --params-file, which are both YAML. */
#include "polyscout/support/basics.h"
#include "polyscout/support/stream.h"
#include "ros/dds/names.h"

#include <stdio.h>
#include <string.h>
#include <yaml.h>

enum { MOST_VALUES = 1024, DEEPEST = 16, MOST_NODES = 100000, LARGEST_FILE = 4 << 20 };

typedef struct reading {
    yaml_document_t document;
    const char *source;
    char node[2 * PSC_ROS_NAME_BYTES]; /* from the root */
    size_t visits;                     /* aliases could otherwise multiply them without bound */
    psc_ros_setting_taker *taker;
    void *context;
    psc_error *error;
} reading;

static const char *text_of(const yaml_node_t *node) {
    return node && node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : NULL;
}

static psc_status give(reading *self, const char *name, const yaml_node_t *value) {
    const char *values[MOST_VALUES] = {value ? text_of(value) : ""};
    psc_ros_setting setting = {name, values, 1};
    if (value && value->type == YAML_SEQUENCE_NODE) {
        const yaml_node_item_t *items = value->data.sequence.items.start;
        setting.count = value->data.sequence.items.top - items;
        for (size_t i = 0; i < setting.count && i < MOST_VALUES; i++)
            values[i] = text_of(yaml_document_get_node(&self->document, items[i]));
    }
    for (size_t i = 0; i < setting.count; i++)
        if (i == MOST_VALUES || !values[i])
            return PSC_FAIL(self->error, PSC_BAD_FORMAT,
                            "%s: '%s' is neither a value nor a short list of values", self->source,
                            name);
    return self->taker(self->context, &setting, self->error);
}

static psc_status give_all(reading *self, const yaml_node_t *mapping) {
    for (const yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
         pair < mapping->data.mapping.pairs.top; pair++) {
        const char *name = text_of(yaml_document_get_node(&self->document, pair->key));
        const yaml_node_t *value = yaml_document_get_node(&self->document, pair->value);
        /* A mapping holds names with dots, which are those of other nodes. */
        if (name && value->type != YAML_MAPPING_NODE)
            PSC_TRY(give(self, name, value));
    }
    return PSC_OK;
}

/* Nested keys spell a node's name, down to its ros__parameters. */
static psc_status descend(reading *self, const yaml_node_t *mapping, const char *path, int depth) {
    if (!mapping || mapping->type != YAML_MAPPING_NODE || depth > DEEPEST ||
        ++self->visits > MOST_NODES)
        return PSC_FAIL(self->error, PSC_BAD_FORMAT,
                        "%s: parameters belong under NODE: and ros__parameters:; a plain list of "
                        "settings is for --settings",
                        self->source);
    for (const yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
         pair < mapping->data.mapping.pairs.top; pair++) {
        const char *key = text_of(yaml_document_get_node(&self->document, pair->key));
        const yaml_node_t *value = yaml_document_get_node(&self->document, pair->value);
        char longer[PSC_ROS_NAME_BYTES];
        snprintf(longer, sizeof longer, "%.*s/%s", PSC_ROS_NAME_BYTES / 2, path,
                 key ? key + (key[0] == '/') : "");
        if (!key || strcmp(key, "ros__parameters") != 0)
            PSC_TRY(descend(self, value, longer, depth + 1));
        else if (value->type == YAML_MAPPING_NODE && psc_ros_is_meant(path, self->node))
            PSC_TRY(give_all(self, value));
    }
    return PSC_OK;
}

/* The value of the named parameter or, without a name, a whole file. */
static psc_status read_yaml(reading *self, const char *name, const char *text) {
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser))
        return PSC_FAIL(self->error, PSC_OUT_OF_MEMORY, "out of memory");
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    psc_status status;
    if (yaml_parser_load(&parser, &self->document)) {
        const yaml_node_t *root = yaml_document_get_root_node(&self->document);
        status = name ? give(self, name, root) : descend(self, root, "", 0);
        yaml_document_delete(&self->document);
    } else {
        status = PSC_FAIL(self->error, PSC_BAD_FORMAT, "%s: line %zu: %s", self->source,
                          parser.problem_mark.line + 1, parser.problem);
    }
    yaml_parser_delete(&parser);
    return status;
}

static psc_status read_file(reading *self) {
    char *text;
    PSC_TRY(psc_text_read(self->source, LARGEST_FILE, &text, &(size_t){0}, self->error));
    psc_status status = read_yaml(self, NULL, text);
    psc_free(text);
    return status;
}

psc_status psc_ros_read_settings(const psc_ros_identity *identity, psc_ros_setting_taker *taker,
                                 void *context, psc_error *error) {
    psc_ros_names names;
    PSC_TRY(psc_ros_names_read(&names, identity, error));
    reading self = {.taker = taker, .context = context, .error = error};
    snprintf(self.node, sizeof self.node, "%s/%s", names.space[1] ? names.space : "", names.node);
    psc_ros_word word;
    for (size_t cursor = 0; psc_ros_next_word(&names, &cursor, &word, NULL) == PSC_OK;) {
        self.source = word.kind == WORD_FILE ? word.value : "--ros-args";
        if (word.kind == WORD_FILE)
            PSC_TRY(read_file(&self));
        else if (word.kind == WORD_PARAMETER)
            PSC_TRY(read_yaml(&self, word.name, word.value));
    }
    return PSC_OK;
}
