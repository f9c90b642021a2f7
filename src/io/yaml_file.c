#include "io/yaml_file.h"

#include "io/read_limits.h"
#include "polyscout/settings.h"
#include "polyscout/support/stream.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

typedef struct yaml_level {
    bool is_mapping, has_key, is_joining; /* a list is joining while the last entry is its own */
    char key[PSC_MAX_NAME_BYTES + 1];
} yaml_level;

typedef struct yaml_reader {
    psc_yaml *entries;
    yaml_level levels[PSC_MAX_YAML_DEPTH + 1];
    int depth;
    size_t line, joined; /* the length of the last value */
    const char *fault;
} yaml_reader;

static psc_status add_entry(yaml_reader *reader, const char *value) {
    psc_yaml_entry entry = {strdup(reader->levels[reader->depth].key), value ? strdup(value) : NULL,
                            reader->line, 0};
    for (int i = 1; i <= reader->depth; i++) {
        entry.depth += reader->levels[i].is_mapping;
        reader->levels[i].is_joining = false;
    }
    reader->joined = value ? strlen(value) : 0;
    if (entry.key && (entry.value || !value) && PSC_PUSH(*reader->entries, entry))
        return PSC_OK;
    free(entry.key);
    free(entry.value);
    return PSC_OUT_OF_MEMORY;
}

static psc_status take_scalar(yaml_reader *reader, const char *text) {
    yaml_level *level = &reader->levels[reader->depth];
    if (level->is_mapping && (level->has_key = !level->has_key)) {
        snprintf(level->key, sizeof level->key, "%s", text);
        return PSC_OK;
    }
    if (!level->is_joining) {
        PSC_TRY(add_entry(reader, text));
        level->is_joining = !level->is_mapping;
        return PSC_OK;
    }
    char **value = &reader->entries->items[reader->entries->count - 1].value;
    size_t room = strlen(text) + 2;
    char *longer = realloc(*value, reader->joined + room);
    if (!longer)
        return PSC_OUT_OF_MEMORY;
    *value = longer;
    reader->joined += (size_t)snprintf(longer + reader->joined, room, ",%s", text);
    return PSC_OK;
}

static psc_status open_level(yaml_reader *reader, bool is_mapping) {
    yaml_level *outer = &reader->levels[reader->depth];
    if (reader->depth == PSC_MAX_YAML_DEPTH)
        reader->fault = "it is nested beyond the limit of 16 levels";
    else if (outer->is_mapping && !outer->has_key)
        reader->fault = "a key must be plain text";
    if (reader->fault)
        return PSC_OK;
    if (is_mapping && reader->depth)
        PSC_TRY(add_entry(reader, NULL));
    outer->has_key = false;
    yaml_level *inner = &reader->levels[++reader->depth];
    *inner = (yaml_level){.is_mapping = is_mapping};
    memcpy(inner->key, outer->key, sizeof inner->key);
    return PSC_OK;
}

static psc_status take_event(yaml_reader *reader, const yaml_event_t *event) {
    reader->line = event->start_mark.line + 1;
    if (!reader->depth && (event->type == YAML_SEQUENCE_START_EVENT ||
                           (event->type == YAML_SCALAR_EVENT && event->data.scalar.length)))
        reader->fault = "expected lines of 'key: value'";
    else if (event->type == YAML_SCALAR_EVENT && reader->depth)
        return take_scalar(reader, (const char *)event->data.scalar.value);
    else if (event->type == YAML_MAPPING_START_EVENT || event->type == YAML_SEQUENCE_START_EVENT)
        return open_level(reader, event->type == YAML_MAPPING_START_EVENT);
    else if (event->type == YAML_MAPPING_END_EVENT || event->type == YAML_SEQUENCE_END_EVENT)
        reader->depth--;
    else if (event->type == YAML_ALIAS_EVENT)
        reader->fault = "aliases are not read; write the value out";
    return PSC_OK;
}

static psc_status parse(yaml_parser_t *parser, const char *path, psc_yaml *entries,
                        psc_error *error) {
    yaml_reader reader = {.entries = entries};
    for (bool ended = false; !ended;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event)) {
            if (parser->error == YAML_MEMORY_ERROR)
                return PSC_OUT_OF_MEMORY;
            if (parser->error == YAML_READER_ERROR)
                return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: %s at byte %zu; save it as UTF-8", path,
                                parser->problem, parser->problem_offset);
            return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: line %zu: not YAML: %s", path,
                            parser->problem_mark.line + 1, parser->problem);
        }
        ended = event.type == YAML_STREAM_END_EVENT;
        psc_status status = take_event(&reader, &event);
        yaml_event_delete(&event);
        PSC_TRY(status);
        if (reader.fault)
            return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: line %zu: %s", path, reader.line,
                            reader.fault);
    }
    return PSC_OK;
}

psc_status psc_yaml_read(const char *path, psc_yaml *entries, psc_error *error) {
    char *text;
    size_t size;
    PSC_TRY(psc_text_read(path, PSC_MAX_YAML_BYTES, &text, &size, error));
    yaml_parser_t parser;
    psc_status status = PSC_OUT_OF_MEMORY;
    if (yaml_parser_initialize(&parser)) {
        yaml_parser_set_input_string(&parser, (const unsigned char *)text, size);
        status = parse(&parser, path, entries, error);
        yaml_parser_delete(&parser);
    }
    free(text);
    return status;
}

void psc_yaml_free(psc_yaml *entries) {
    for (size_t i = 0; i < entries->count; i++) {
        free(entries->items[i].key);
        free(entries->items[i].value);
    }
    free(entries->items);
    *entries = (psc_yaml){0};
}

char *psc_yaml_value(const psc_yaml *entries, const char *key) {
    for (size_t i = 0; i < entries->count; i++)
        if (!strcmp(entries->items[i].key, key))
            return entries->items[i].value;
    return NULL;
}

struct psc_settings {
    psc_yaml entries;
};

psc_status psc_settings_read(const char *path, psc_settings **out, psc_error *error) {
    *out = calloc(1, sizeof **out);
    psc_status status = *out ? psc_yaml_read(path, &(*out)->entries, error) : PSC_OUT_OF_MEMORY;
    if (status != PSC_OK) {
        psc_settings_destroy(*out);
        *out = NULL;
    }
    return status;
}

void psc_settings_destroy(psc_settings *settings) {
    if (settings)
        psc_yaml_free(&settings->entries);
    free(settings);
}

bool psc_settings_at(const psc_settings *settings, size_t index, psc_setting *setting) {
    if (index >= settings->entries.count)
        return false;
    const psc_yaml_entry *entry = &settings->entries.items[index];
    *setting = (psc_setting){entry->key, entry->value, entry->line};
    return true;
}
