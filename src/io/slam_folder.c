#include "io/slam_folder.h"

#include "io/format.h"

#include <string.h>

static const char OPTIMIZED[] = "optimized_poses.txt", TRANSFORMATIONS[] = "transformations.pcd";

bool psc_is_optimized_poses(const char *path) {
    return !strcmp(psc_base_name(path), OPTIMIZED);
}

/* SC-LIO-SAM saves both, but rounds the times in the second. */
bool psc_find_slam_poses(const char *folder, char found[PSC_PATH_BYTES]) {
    return psc_find_in(folder, OPTIMIZED, found) || psc_find_in(folder, TRANSFORMATIONS, found);
}

bool psc_is_lio_sam_product(const char *path) {
    static const char *const names[] = {TRANSFORMATIONS,   "trajectory.pcd", "GlobalMap.pcd",
                                        "CornerMap.pcd",   "SurfMap.pcd",    "cloudGlobal.pcd",
                                        "cloudCorner.pcd", "cloudSurf.pcd"};
    char beside[PSC_PATH_BYTES];
    for (size_t i = 0; i < PSC_COUNT(names); i++)
        if (!strcmp(psc_base_name(path), names[i]))
            return psc_find_beside(path, TRANSFORMATIONS, beside);
    return false;
}

bool psc_find_merged_cloud(const char *folder, char found[PSC_PATH_BYTES]) {
    return psc_find_in(folder, TRANSFORMATIONS, found) &&
           (psc_find_in(folder, "GlobalMap.pcd", found) ||
            psc_find_in(folder, "cloudGlobal.pcd", found));
}

bool psc_is_keyframe(const char *folder) {
    char found[PSC_PATH_BYTES];
    return psc_find_in(folder, "cloud.pcd", found) && psc_find_in(folder, "data", found) &&
           !psc_is_folder(found);
}

bool psc_add_keyframes(const psc_paths *entries, const char *name, psc_paths *paths) {
    for (size_t i = 0; i < entries->count; i++)
        if (psc_is_keyframe(entries->items[i]) && !psc_paths_add(paths, entries->items[i], name))
            return false;
    return true;
}

bool psc_is_3dtk_file(const char *path, const char *extension) {
    const char *name = psc_base_name(path);
    return !strncmp(name, "scan", 4) && psc_stem_length(name) > 4 &&
           4 + strspn(name + 4, "0123456789") == psc_stem_length(name) &&
           psc_has_extension(name, extension);
}
