/* OctoMap, for C. */
#ifndef PSC_BENCH_OCTOMAP_H
#define PSC_BENCH_OCTOMAP_H

#include "polyscout/scan.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bench_octomap bench_octomap;

/* 0.2 m voxels and returns from 1 m in 3D; 0.05 m voxels in 2D. */
bench_octomap *bench_octomap_create(int dim);
/* Puts a scan into the world frame, ready to be inserted. */
void bench_octomap_prepare(bench_octomap *map, const psc_scan *scan);
/* insertPointCloud alone: discretised, to a range of 10 m. */
void bench_octomap_insert(bench_octomap *map);
size_t bench_octomap_bytes(const bench_octomap *map);
void bench_octomap_destroy(bench_octomap *map);

#ifdef __cplusplus
}
#endif
#endif
