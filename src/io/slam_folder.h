/* The folders that SLAM programs leave. */
#ifndef PSC_IO_SLAM_FOLDER_H
#define PSC_IO_SLAM_FOLDER_H

#include "io/folder.h"

/* Whether it is SC-A-LOAM's and SC-LIO-SAM's file of poses, which has a line for each number of a
 * scan, and its times in a times.txt beside it. */
bool psc_is_optimized_poses(const char *path);
/* That, or else LIO-SAM's transformations.pcd. */
bool psc_find_slam_poses(const char *folder, char found[PSC_PATH_BYTES]);
/* Whether it is one of the PCD files that LIO-SAM saves besides any scans. */
bool psc_is_lio_sam_product(const char *path);
/* LIO-SAM's whole map. */
bool psc_find_merged_cloud(const char *folder, char found[PSC_PATH_BYTES]);
/* Whether it is a key frame of hdl_graph_slam: a folder with "cloud.pcd" and "data". */
bool psc_is_keyframe(const char *folder);
/* Adds one of those two files for each key frame among the entries. False when memory runs out. */
bool psc_add_keyframes(const psc_paths *entries, const char *name, psc_paths *paths);
/* Whether it is named as 3DTK names a scan's files, with this extension. */
bool psc_is_3dtk_file(const char *path, const char *extension);

#endif
