#include "io/folder.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#define DIGITS "0123456789"

bool psc_paths_add(psc_paths *paths, const char *folder, const char *name) {
    size_t length = folder ? strlen(folder) : 0, size = length + strlen(name) + 2;
    char *path = malloc(size);
    if (!path || !PSC_PUSH(*paths, path)) {
        free(path);
        return false;
    }
    snprintf(path, size, "%s%s%s", length ? folder : "",
             length && folder[length - 1] != '/' ? "/" : "", name);
    return true;
}

void psc_paths_free(psc_paths *paths) {
    for (size_t i = 0; i < paths->count; i++)
        free(paths->items[i]);
    free(paths->items);
    *paths = (psc_paths){0};
}

const char *psc_base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

size_t psc_stem_length(const char *name) {
    size_t length = strlen(name);
    if (length > 3 && !strcasecmp(name + length - 3, ".gz"))
        length -= 3;
    for (size_t at = length; at-- > 0;)
        if (name[at] == '.')
            return at;
    return length;
}

int psc_natural_compare(const char *first, const char *second) {
    const char *a = first, *b = second;
    for (bool after_number = false; *a && *b;) {
        size_t a_digits = strspn(a, DIGITS), b_digits = strspn(b, DIGITS);
        if (!a_digits || !b_digits) {
            if (*a != *b)
                break;
            after_number &= *a == '.';
            a++, b++;
            continue;
        }
        for (; !after_number && a_digits > 1 && *a == '0'; a_digits--)
            a++;
        for (; !after_number && b_digits > 1 && *b == '0'; b_digits--)
            b++;
        /* The digits of a fraction compare as text, those of a whole number by count first. */
        int order = strncmp(a, b, a_digits < b_digits ? a_digits : b_digits);
        if (a_digits != b_digits && (!after_number || !order))
            return a_digits < b_digits ? -1 : 1;
        if (order)
            return order;
        a += a_digits, b += b_digits;
        after_number = !after_number;
    }
    return *a != *b ? (unsigned char)*a - (unsigned char)*b : strcmp(first, second);
}

bool psc_name_contains(const char *path, const char *lower_case_word) {
    for (const char *at = psc_base_name(path); *at; at++)
        if (!strncasecmp(at, lower_case_word, strlen(lower_case_word)))
            return true;
    return false;
}

bool psc_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

void psc_folder_of(const char *path, char folder[PSC_PATH_BYTES]) {
    size_t length = strlen(path);
    while (length > 1 && path[length - 1] == '/')
        length--;
    while (length && path[length - 1] != '/')
        length--;
    length -= length > 1;
    snprintf(folder, PSC_PATH_BYTES, "%.*s", length ? (int)length : 1, length ? path : ".");
}

bool psc_find_in(const char *folder, const char *name, char found[PSC_PATH_BYTES]) {
    const size_t length = strlen(folder);
    struct stat status;
    return snprintf(found, PSC_PATH_BYTES, "%s%s%s", folder,
                    length && folder[length - 1] == '/' ? "" : "/", name) < PSC_PATH_BYTES &&
           stat(found, &status) == 0;
}

bool psc_find_beside(const char *path, const char *name, char found[PSC_PATH_BYTES]) {
    char folder[PSC_PATH_BYTES];
    psc_folder_of(path, folder);
    return psc_find_in(folder, name, found);
}

static int by_name(const void *first, const void *second) {
    return psc_natural_compare(psc_base_name(*(char *const *)first),
                               psc_base_name(*(char *const *)second));
}

psc_status psc_folder_list(const char *folder, psc_paths *paths, psc_error *error) {
    DIR *listing = opendir(folder);
    if (!listing)
        return PSC_FAIL(error, PSC_IO_ERROR, "%s: %s", folder, strerror(errno));
    size_t first = paths->count;
    bool fits = true;
    for (const struct dirent *entry; fits && (entry = readdir(listing));)
        fits = entry->d_name[0] == '.' || psc_paths_add(paths, folder, entry->d_name);
    closedir(listing);
    if (paths->count > first)
        qsort(paths->items + first, paths->count - first, sizeof(char *), by_name);
    return fits ? PSC_OK : PSC_OUT_OF_MEMORY;
}
