/* Paths, and the files in folders. */
#ifndef PSC_IO_FOLDER_H
#define PSC_IO_FOLDER_H

#include "base/base.h"

enum { PSC_PATH_BYTES = 4096 };

/* Owns its texts. */
typedef PSC_ARRAY(char *) psc_paths;

/* Adds "folder/name", or the name alone if the folder is NULL. False when memory runs out. */
bool psc_paths_add(psc_paths *paths, const char *folder, const char *name);
void psc_paths_free(psc_paths *paths);

const char *psc_base_name(const char *path);
/* The length of a base name without its extension and any ".gz". */
size_t psc_stem_length(const char *name);
/* Compares as people do: 2 before 10, and 1.25 before 1.5 in a time stamp. */
int psc_natural_compare(const char *first, const char *second);
bool psc_name_contains(const char *path, const char *lower_case_word);
bool psc_is_folder(const char *path);
/* The folder that holds the path. */
void psc_folder_of(const char *path, char folder[PSC_PATH_BYTES]);
bool psc_find_in(const char *folder, const char *name, char found[PSC_PATH_BYTES]);
/* Whether the name exists in the folder that holds the path. */
bool psc_find_beside(const char *path, const char *name, char found[PSC_PATH_BYTES]);
/* Adds the entries that are not hidden, in natural order. */
psc_status psc_folder_list(const char *folder, psc_paths *paths, psc_error *error);

#endif
