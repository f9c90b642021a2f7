/* A small YAML file as a flat list of keys and values. */
#ifndef PSC_IO_YAML_FILE_H
#define PSC_IO_YAML_FILE_H

#include "base/base.h"

/* A list of values is one entry, joined by commas; a list of lists is an entry each. */
typedef struct psc_yaml_entry {
    char *key, *value; /* the value is NULL where a mapping opens */
    size_t line;
    int depth; /* 1 in the outermost mapping */
} psc_yaml_entry;

typedef PSC_ARRAY(psc_yaml_entry) psc_yaml;

/* Free the entries even if this fails. */
psc_status psc_yaml_read(const char *path, psc_yaml *entries, psc_error *error);
void psc_yaml_free(psc_yaml *entries);
/* The first value of the key, at any depth; NULL if there is none. */
char *psc_yaml_value(const psc_yaml *entries, const char *key);

#endif
