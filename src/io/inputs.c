/* Finds the scans among the files of a folder. */
#include "io/bag/bag.h"
#include "io/slam_folder.h"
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
    static const char *const names[] = {"velodyne", "clouds", "cloud",       "scans",
                                        "pcd",      "pcds",   "ply",         "lidar",
                                        "depth",    "points", "pointclouds", "keyframes"};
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
    if (format > FORMAT_ROS1 || psc_is_folder(path) || psc_is_lio_sam_product(path))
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

static psc_status refuse_folder(const char *folder, psc_error *error) {
    char merged[PSC_PATH_BYTES];
    if (!psc_find_merged_cloud(folder, merged))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: the folder holds no scans, logs or bags",
                        folder);
    return PSC_FAIL(error, PSC_BAD_FORMAT,
                    "%s: LIO-SAM saved its merged cloud here, and no scans. Map your bag with "
                    "--poses %s, or the merged cloud with --from X,Y,Z",
                    folder, folder);
}

static psc_status add_folder(const char *folder, bool may_descend, const psc_read_options *options,
                             psc_paths *paths, psc_error *error);

static psc_status add_entries(const char *folder, psc_paths *entries, bool may_descend,
                              const psc_read_options *options, psc_paths *paths, psc_error *error) {
    const size_t before = paths->count;
    if (!psc_add_keyframes(entries, "cloud.pcd", paths))
        return PSC_OUT_OF_MEMORY;
    if (paths->count > before)
        return PSC_OK;
    PSC_TRY(psc_bag_choose_parts(folder, options, entries));
    int rank = 0;
    size_t inner_count = 0;
    const char *inner = NULL;
    for (size_t i = 0; i < entries->count; i++) {
        int own = rank_of(entries->items[i]);
        rank = own > rank ? own : rank;
        if (may_descend && psc_names_scan_folder(entries->items[i]) &&
            psc_is_folder(entries->items[i])) {
            inner = entries->items[i];
            inner_count++;
        }
    }
    if (inner_count > 1)
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: several of its folders may hold scans; name one", folder);
    if (inner && rank < 7)
        return add_folder(inner, false, options, paths, error);
    return rank ? add_ranked(entries, rank, folder, paths, error) : refuse_folder(folder, error);
}

static psc_status add_folder(const char *folder, bool may_descend, const psc_read_options *options,
                             psc_paths *paths, psc_error *error) {
    psc_paths entries = {0};
    psc_status status = psc_folder_list(folder, &entries, error);
    if (status == PSC_OK)
        status = add_entries(folder, &entries, may_descend, options, paths, error);
    psc_paths_free(&entries);
    return status;
}

static int family_of(psc_format format) {
    return format_is_bag(format) ? FORMAT_MCAP : format < FORMAT_CARMEN ? FORMAT_PCD : (int)format;
}

static psc_status expand(const char *const *inputs, size_t count, const psc_read_options *options,
                         psc_paths *paths, psc_format *format, psc_error *error) {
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
            PSC_TRY(add_folder(inputs[i], true, options, paths, error));
        else if (!S_ISREG(status.st_mode))
            return PSC_FAIL(error, PSC_IO_ERROR,
                            "%s: a recording must be a file or folder, since "
                            "it is read more than once",
                            inputs[i]);
        else if (!strcmp(psc_base_name(inputs[i]), "metadata.yaml"))
            PSC_TRY(add_folder(folder, false, options, paths, error));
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

psc_status psc_inputs_list(const char *const *inputs, size_t count, const psc_read_options *options,
                           psc_paths *paths, psc_format *format, psc_error *error) {
    PSC_TRY(expand(inputs, count, options, paths, format, error));
    return format_is_bag(*format) ? psc_bag_order_parts(paths) : PSC_OK;
}

psc_status psc_input_kind_of(const char *path, psc_input_kind *kind, psc_error *error) {
    psc_paths paths = {0};
    psc_format format = FORMAT_UNKNOWN;
    psc_status status = expand(&path, 1, &(psc_read_options){0}, &paths, &format, error);
    char merged[PSC_PATH_BYTES];
    const bool only_merged = !paths.count && psc_find_merged_cloud(path, merged);
    psc_paths_free(&paths);
    if (only_merged) {
        *kind = PSC_INPUT_CLOUD;
        return PSC_OK;
    }
    *kind = format_is_bag(format)                            ? PSC_INPUT_BAG
            : format == FORMAT_YAML                          ? PSC_INPUT_GRID
            : format == FORMAT_JSON                          ? PSC_INPUT_MAP
            : format == FORMAT_CARMEN || psc_is_folder(path) ? PSC_INPUT_SCANS
                                                             : PSC_INPUT_CLOUD;
    return status;
}
