/* Finds the scans among the files of a folder. */
#include "io/source.h"

#include <errno.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

static bool name_contains_any(const char *path, const char *const *words) {
    while (*words && !psc_name_contains(path, *words))
        words++;
    return *words != NULL;
}

bool psc_names_poses(const char *path) {
    static const char *const words[] = {"pose", "traj", "groundtruth", "ground_truth", NULL};
    return name_contains_any(path, words);
}

bool psc_names_scan_folder(const char *path) {
    static const char *const names[] = {"velodyne", "clouds", "cloud",      "scans",
                                        "pcd",      "pcds",   "ply",        "lidar",
                                        "depth",    "points", "pointclouds"};
    for (size_t i = 0; i < PSC_COUNT(names); i++)
        if (!strcasecmp(psc_base_name(path), names[i]))
            return true;
    return false;
}

/* Of the files in a folder, those of the highest rank are its scans; 0 is never one. */
static int rank_of(const char *path) {
    static const char *const others[] = {"calib", "times", "intrinsic", "readme",
                                         "licen", "info",  "report",    NULL};
    psc_format format = psc_format_by_name(path);
    if (format > FORMAT_ROS1 || psc_is_folder(path))
        return 0;
    bool loose = format == FORMAT_TABLE || format == FORMAT_NPY || format == FORMAT_CARMEN;
    if (loose && (psc_names_poses(path) || name_contains_any(path, others)))
        return 0;
    switch (format) {
    case FORMAT_TABLE:
        return psc_has_extension(path, ".txt") ? 1 : 5;
    case FORMAT_CARMEN:
        return 2;
    case FORMAT_IMAGE:
        return psc_name_contains(path, "depth") ? 4 : 3;
    default:
        return format_is_bag(format) ? 7 : 6;
    }
}

static psc_status add_ranked(const psc_paths *entries, int rank, const char *folder,
                             psc_paths *paths, psc_error *error) {
    const char *first = NULL;
    for (size_t i = 0; i < entries->count; i++) {
        const char *path = entries->items[i];
        if (rank_of(path) != rank)
            continue;
        first = first ? first : path;
        if (psc_format_by_name(path) != psc_format_by_name(first))
            return PSC_FAIL(error, PSC_BAD_FORMAT,
                            "%s: it holds scans of two formats, such as %s and %s; name the files "
                            "of one",
                            folder, psc_base_name(first), psc_base_name(path));
        if (!psc_paths_add(paths, NULL, path))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

static psc_status add_folder(const char *folder, bool may_descend, psc_paths *paths,
                             psc_error *error) {
    psc_paths entries = {0};
    psc_status status = psc_folder_list(folder, &entries, error);
    int rank = 0;
    size_t inner_count = 0;
    const char *inner = NULL;
    for (size_t i = 0; i < entries.count; i++) {
        int own = rank_of(entries.items[i]);
        rank = own > rank ? own : rank;
        if (may_descend && psc_names_scan_folder(entries.items[i]) &&
            psc_is_folder(entries.items[i])) {
            inner = entries.items[i];
            inner_count++;
        }
    }
    if (status == PSC_OK && inner_count == 1 && rank < 7)
        status = add_folder(inner, false, paths, error);
    else if (status == PSC_OK && rank && inner_count < 2)
        status = add_ranked(&entries, rank, folder, paths, error);
    else if (status == PSC_OK)
        status = PSC_FAIL(error, PSC_BAD_FORMAT, "%s: %s", folder,
                          inner_count ? "several of its folders may hold scans; name one"
                                      : "the folder holds no scans, logs or bags");
    psc_paths_free(&entries);
    return status;
}

static int family_of(psc_format format) {
    return format_is_bag(format) ? FORMAT_MCAP : format < FORMAT_CARMEN ? FORMAT_PCD : (int)format;
}

psc_status psc_inputs_list(const char *const *inputs, size_t count, psc_paths *paths,
                           psc_format *format, psc_error *error) {
    if (!count)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "no input is given");
    for (size_t i = 0; i < count; i++) {
        size_t first = paths->count;
        struct stat status;
        char folder[PSC_PATH_BYTES];
        psc_folder_of(inputs[i], folder);
        if (stat(inputs[i], &status) != 0)
            return PSC_FAIL(error, PSC_IO_ERROR, "%s: %s", inputs[i], strerror(errno));
        if (S_ISDIR(status.st_mode))
            PSC_TRY(add_folder(inputs[i], true, paths, error));
        else if (!S_ISREG(status.st_mode))
            return PSC_FAIL(error, PSC_IO_ERROR,
                            "%s: a recording must be a file or folder, since "
                            "it is read more than once",
                            inputs[i]);
        else if (!strcmp(psc_base_name(inputs[i]), "metadata.yaml"))
            PSC_TRY(add_folder(folder, false, paths, error));
        else if (!psc_paths_add(paths, NULL, inputs[i]))
            return PSC_OUT_OF_MEMORY;
        psc_format own;
        PSC_TRY(psc_format_of(paths->items[first], &own, error));
        if (!i)
            *format = own;
        if (family_of(own) != family_of(*format))
            return PSC_FAIL(error, PSC_BAD_FORMAT, "%s (%s) cannot be read together with %s (%s)",
                            paths->items[first], psc_format_name(own), paths->items[0],
                            psc_format_name(*format));
    }
    return PSC_OK;
}

psc_status psc_input_kind_of(const char *path, psc_input_kind *kind, psc_error *error) {
    psc_paths paths = {0};
    psc_format format = FORMAT_UNKNOWN;
    psc_status status = psc_inputs_list(&path, 1, &paths, &format, error);
    psc_paths_free(&paths);
    *kind = format_is_bag(format)                            ? PSC_INPUT_BAG
            : format == FORMAT_YAML                          ? PSC_INPUT_GRID
            : format == FORMAT_JSON                          ? PSC_INPUT_MAP
            : format == FORMAT_CARMEN || psc_is_folder(path) ? PSC_INPUT_SCANS
                                                             : PSC_INPUT_CLOUD;
    return status;
}
