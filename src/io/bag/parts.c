/* Which files make a bag, and in what order. */
#include "io/bag/bag.h"
#include "io/yaml_file.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static bool is_part(const char *path) {
    return format_is_bag(psc_format_by_name(path));
}

/* The length of a name, less what compression added. */
static size_t plain_length(const char *name) {
    size_t length = strlen(name);
    return length > 5 && !strcmp(name + length - 5, ".zstd") ? length - 5 : length;
}

/* Playing a bag unpacks X.db3.zstd to X.db3, and leaves both. */
static bool same_part(const char *first, const char *second) {
    const char *a = psc_base_name(first), *b = psc_base_name(second);
    return plain_length(a) == plain_length(b) && !memcmp(a, b, plain_length(a));
}

static bool is_among(const char *path, const psc_paths *paths) {
    for (size_t i = 0; i < paths->count; i++)
        if (same_part(path, paths->items[i]))
            return true;
    return false;
}

/* The list's entries are joined by commas, which a name may hold too. */
static bool split_names(char *list, psc_paths *names) {
    for (char *comma = list; (comma = strchr(comma, ',')); comma++) {
        *comma = 0;
        if (!is_part(list))
            *comma = ',';
        else if (psc_paths_add(names, NULL, list))
            list = comma + 1;
        else
            return false;
    }
    return psc_paths_add(names, NULL, list);
}

static void keep_listed(const char *metadata, const psc_paths *listed,
                        const psc_read_options *options, psc_paths *files) {
    bool any = false;
    for (size_t i = 0; i < listed->count; i++) {
        bool present = is_among(listed->items[i], files);
        if (!present)
            psc_warn(options, "%s lists %s, which is missing", metadata,
                     psc_base_name(listed->items[i]));
        any |= present;
    }
    size_t kept = 0;
    for (size_t i = 0; i < files->count; i++) {
        char *path = files->items[i];
        /* If it lists none of them, they were renamed. */
        if (!any || !is_part(path) || is_among(path, listed)) {
            files->items[kept++] = path;
            continue;
        }
        psc_warn(options, "%s does not list %s, which is left out; name the files to read them all",
                 metadata, psc_base_name(path));
        free(path);
    }
    files->count = kept;
}

psc_status psc_bag_choose_parts(const char *folder, const psc_read_options *options,
                                psc_paths *files) {
    const char *metadata = NULL;
    bool any = false;
    for (size_t i = 0; i < files->count; i++) {
        any |= is_part(files->items[i]);
        if (!strcmp(psc_base_name(files->items[i]), "metadata.yaml"))
            metadata = files->items[i];
    }
    if (!metadata || !any)
        return PSC_OK;
    psc_yaml yaml = {0};
    psc_paths listed = {0};
    psc_error why = {"metadata.yaml lists no files"};
    char *list = psc_yaml_read(metadata, &yaml, &why) == PSC_OK
                     ? psc_yaml_value(&yaml, "relative_file_paths")
                     : NULL;
    bool fits = !list || split_names(list, &listed);
    if (!list)
        psc_warn(options, "%s: reading every bag file in it, since %s", folder, why.message);
    else if (fits)
        keep_listed(metadata, &listed, options, files);
    psc_paths_free(&listed);
    psc_yaml_free(&yaml);
    return fits ? PSC_OK : PSC_OUT_OF_MEMORY;
}

typedef struct part {
    char *path;
    double start; /* s */
} part;

/* Static transforms may be repeated in each part, with the time at which they were first heard.
 * A fault is left for the reading that counts to meet. */
static double start_of(char *path) {
    psc_bag bag = {.paths = &(psc_paths){&path, 1, 1}};
    psc_message message;
    bool read;
    do
        read = psc_bag_next(&bag, &message, NULL) == PSC_OK && message.topic;
    while (read && !strcmp(psc_base_name(message.topic->name), "tf_static"));
    psc_bag_close(&bag);
    return read ? message.logged : -INFINITY;
}

static int by_start(const void *first, const void *second) {
    const part *a = first, *b = second;
    int order = (a->start > b->start) - (a->start < b->start);
    return order ? order : psc_natural_compare(a->path, b->path);
}

/* The same for every name of a file, and for a file and its unpacked copy; 0 if it is not there. */
static uint64_t identity_of(const char *path) {
    char packed[PSC_PATH_BYTES];
    struct stat status;
    snprintf(packed, sizeof packed, "%s.zstd", path);
    if (stat(packed, &status) != 0 && stat(path, &status) != 0)
        return 0;
    return (uint64_t)status.st_ino ^ (uint64_t)status.st_dev * 0x9e3779b97f4a7c15;
}

/* Keeps the packed one of a pair, as an interrupted player leaves the other cut short. */
static bool drop_repeats(psc_paths *files) {
    psc_index seen = {0};
    size_t kept = 0;
    bool fits = true;
    for (size_t i = 0; i < files->count; i++) {
        char *path = files->items[i];
        const uint64_t identity = identity_of(path);
        size_t cursor = 0, earlier;
        if (!identity || !psc_index_next(&seen, identity, &cursor, &earlier)) {
            fits = fits && psc_index_add(&seen, identity, kept);
            files->items[kept++] = path;
        } else if (plain_length(path) < strlen(path)) {
            free(files->items[earlier]);
            files->items[earlier] = path;
        } else {
            free(path);
        }
    }
    files->count = kept;
    psc_index_clear(&seen);
    return fits;
}

psc_status psc_bag_order_parts(psc_paths *files) {
    if (!drop_repeats(files))
        return PSC_OUT_OF_MEMORY;
    if (files->count < 2)
        return PSC_OK;
    part *parts = calloc(files->count, sizeof *parts);
    if (!parts)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < files->count; i++)
        parts[i] = (part){files->items[i], start_of(files->items[i])};
    qsort(parts, files->count, sizeof *parts, by_start);
    for (size_t i = 0; i < files->count; i++)
        files->items[i] = parts[i].path;
    free(parts);
    return PSC_OK;
}
