#include "bench/octomap.h"

#include "polyscout/support/vec.h"

#include <octomap/OcTree.h>

struct bench_octomap {
    int dim;
    octomap::OcTree tree;
    octomap::Pointcloud cloud;
    octomap::point3d origin;
};

bench_octomap *bench_octomap_create(int dim) {
    return new bench_octomap{dim, octomap::OcTree(dim == 2 ? 0.05 : 0.2), {}, {}};
}

void bench_octomap_prepare(bench_octomap *map, const psc_scan *scan) {
    const double *position = scan->pose.position;
    map->origin = octomap::point3d(position[0], position[1], map->dim == 2 ? 0 : position[2]);
    map->cloud.clear();
    for (size_t i = 0; i < scan->count; i++) {
        double offset[3];
        mat_apply(offset, scan->pose.rotation, scan->points + 3 * i);
        if (vec_finite(offset) && vec_norm(offset) >= (map->dim == 2 ? 1e-9 : 1))
            map->cloud.push_back(map->origin + octomap::point3d(offset[0], offset[1],
                                                                map->dim == 2 ? 0 : offset[2]));
    }
}

void bench_octomap_insert(bench_octomap *map) {
    map->tree.insertPointCloud(map->cloud, map->origin, 10, false, true);
}

size_t bench_octomap_bytes(const bench_octomap *map) {
    return map->tree.memoryUsage();
}

void bench_octomap_destroy(bench_octomap *map) {
    delete map;
}
