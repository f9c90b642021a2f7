/* Builds a map from posed scans, one at a time.
 *
 * One thread at a time uses a mapper, except that any thread may take a snapshot at any time.
 * After PSC_OUT_OF_MEMORY the map is still consistent and safe, and the call may be repeated. */
#ifndef POLYSCOUT_MAPPER_H
#define POLYSCOUT_MAPPER_H

#include "polyscout/map.h"
#include "polyscout/scan.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_mapper psc_mapper;

typedef enum psc_method {
    PSC_METHOD_OBSERVED = 0, /* cells hold only space that was seen to be free */
    PSC_METHOD_PAPER = 1     /* one region a scan, as published; does not keep that promise */
} psc_method;

typedef struct psc_mapper_options {
    size_t size;
    int dim; /* 2 or 3 */
    psc_method method;
    double radius;    /* of the robot, m */
    double margin;    /* kept beyond the radius, for pose and tracking error, m */
    double range;     /* nothing further from the sensor is used, m */
    double min_range; /* nearer returns are the robot itself, m */
    /* World heights that a ground robot sweeps, m: makes a 2D map of 3D scans. Equal: no band. */
    double band_min, band_max;
    double voxel;           /* of the evidence, m; 0 suits it to the radius */
    double min_gain;        /* new space that a cell must add, m^3 or m^2; 0 follows the map */
    double body_radius;     /* the robot fills this ball round the sensor, so it is free, m */
    bool no_return_is_free; /* as under open sky; wrong for glass and black paint */
    bool glass;             /* any return may be a pane, so only beams along its own clear it */
    int threads;            /* the map is the same for any number */
    uint64_t seed;          /* of the paper's plane growing */
    /* The robot that the map is for carries the sensors. Returns inside its body are its own, the
     * space that it sweeps is free, and the map keeps its track. */
    bool on_robot;
    /* The rest of the robot's body, as in psc_body. The points are copied. */
    double height;
    const double *body_points;
    size_t body_point_count;
    /* Makes a 2D map, whatever dim says, of cells on floor that was seen or driven on. It needs a
     * height, and scans that are not planar. */
    bool ground;
    double max_step, max_slope; /* m and rad */
    double base_height;         /* of the robot's centre over the floor, m; NAN has it estimated */
    size_t max_rows; /* of a cell: at least 2 * dim, or 0 for no limit, as the paper's method has */
} psc_mapper_options;

/* What the latest call that can change the map did to it. Lasts until the next such call. */
typedef struct psc_changes {
    size_t added_count, reshaped_count, removed_count;
    const psc_cell_id *added, *reshaped, *removed;
    /* Two ids an edge. An edge that stays may have a new portal if a cell of it was reshaped. */
    size_t added_edge_count, removed_edge_count;
    const psc_cell_id *added_edges, *removed_edges;
} psc_changes;

/* What the scans so far have shown of themselves. Made by the library alone, and read-only. */
typedef struct psc_scan_tally {
    uint64_t scans;
    uint64_t deskewed_scans; /* had a time for each point */
    uint64_t skewed_scans;   /* had none, though the sensor moved fast enough to need them */
    uint64_t tilted_scans;   /* were planar, and too tilted to show all their range free */
    uint64_t own_returns;    /* were of the robot's own body */
    /* With a band: the furthest that the floor under the robot has risen from where it first was,
     * or if negative fallen, m. It stays 0 while that is too little to matter. */
    double floor_drift;
    uint64_t corrections;     /* moved some of the scans */
    double latest_correction; /* the furthest that the latest moved a scan, m */
    /* The furthest that scans have put walls from where earlier ones did, since the latest
     * correction, m. Walls are sought within a metre, so a larger drift reads as less. */
    double disagreement;
} psc_scan_tally;

typedef enum psc_space { PSC_UNKNOWN = 0, PSC_FREE = 1, PSC_OCCUPIED = 2 } psc_space;

/* A finished 2D map, such as map_server's. */
typedef struct psc_grid {
    size_t size;
    size_t width, height;
    const uint8_t *pixels; /* psc_space values, row by row, from the lowest y */
    double resolution;     /* m */
    double origin[2];      /* the outer corner of the first pixel, m */
    double yaw;            /* rad */
} psc_grid;

PSC_API void psc_mapper_defaults(psc_mapper_options *options, size_t size);
PSC_API psc_status psc_mapper_create(const psc_mapper_options *options, psc_mapper **out,
                                     psc_error *error);
/* A mapper for another robot, from all that the survey has seen; call psc_mapper_finish for its
 * cells. The options give the body, the margin, the ground, min_gain, max_rows and threads, and all
 * else is the survey's. 3D and ground evidence serve each other; a band's or a plane's serves only
 * its own kind. The track is kept if the robot fits within the one that made it, and the keep-out
 * boxes always. The margin is raised for a robot that is too small for the survey's voxels. */
PSC_API psc_status psc_mapper_create_from(const psc_mapper *survey,
                                          const psc_mapper_options *options, psc_mapper **out,
                                          psc_error *error);
PSC_API void psc_mapper_destroy(psc_mapper *mapper);
/* The options in force, with every 0 that chooses resolved. */
PSC_API const psc_mapper_options *psc_mapper_get_options(const psc_mapper *mapper);

/* Fuses the scan, cuts every cell that it contradicts, and does a bounded share of growing. */
PSC_API psc_status psc_mapper_add_scan(psc_mapper *mapper, const psc_scan *scan, psc_error *error);
/* Does all the growing that is outstanding: call it when the robot pauses or the data ends. */
PSC_API psc_status psc_mapper_settle(psc_mapper *mapper);
/* Settles, widens every cell and fills the gaps, until the cells hold about nine tenths of what the
 * evidence allows. It takes a few milliseconds a cell in 3D. The command ends with this. */
PSC_API psc_status psc_mapper_finish(psc_mapper *mapper);
/* Settles, and then covers all known space afresh with fewer, larger cells. It takes time in
 * proportion to the whole map: call it when the data ends. */
PSC_API psc_status psc_mapper_refit(psc_mapper *mapper);
/* Declares a ball free without seeing it, and grows a cell there: the robot's start. On the ground
 * it is a disc of floor under that centre, with the robot's height over it; that needs the base
 * height to be given or estimated by now. */
PSC_API psc_status psc_mapper_declare_clear(psc_mapper *mapper, const double centre[3],
                                            double radius);
/* The robot keeps its radius from this box, whatever is seen there. */
PSC_API psc_status psc_mapper_keep_out(psc_mapper *mapper, const psc_box *box);
/* Says where the robot's centre is, which is otherwise taken to be at the sensor. Cells are
 * replaced only in ways that keep the places where it has been covered and connected. */
PSC_API psc_status psc_mapper_set_robot(psc_mapper *mapper, const double position[3]);
/* Removes the cells that no route joins to the robot. They may be grown again later. */
PSC_API psc_status psc_mapper_drop_unreachable(psc_mapper *mapper);

/* Covers the space that the robot can reach from start in a finished map. A bare cloud (world
 * frame) holds no evidence of free space: all within its bounds and clear of its points is
 * assumed free, and the map's note "evidence" says so. */
PSC_API psc_status psc_mapper_cover_cloud(psc_mapper *mapper, const double *points, size_t count,
                                          const double start[3], psc_error *error);
PSC_API psc_status psc_mapper_cover_grid(psc_mapper *mapper, const psc_grid *grid,
                                         const double start[3], psc_error *error);

/* The live map, for the thread that adds scans. */
PSC_API const psc_map *psc_mapper_map(const psc_mapper *mapper);
/* A copy of the map between two updates, which the caller destroys. */
PSC_API psc_status psc_mapper_snapshot(psc_mapper *mapper, psc_map **out);
PSC_API const psc_changes *psc_mapper_changes(const psc_mapper *mapper);
PSC_API const psc_scan_tally *psc_mapper_tally(const psc_mapper *mapper);
/* Of the space where the evidence in memory lets the robot be, the share that cells hold, as of the
 * latest update. 0 without a cell; NAN with the paper's method, which ignores the evidence. */
PSC_API double psc_mapper_covered_share(const psc_mapper *mapper);
/* Given, or estimated so far, m; NAN until a scan has shown the floor, and off the ground. */
PSC_API double psc_mapper_base_height(const psc_mapper *mapper);
PSC_API psc_space psc_mapper_space_at(const psc_mapper *mapper, const double point[3]);
/* One point an occupied voxel, for drawing; the caller frees them with psc_free. */
PSC_API psc_status psc_mapper_surface(const psc_mapper *mapper, double **points, size_t *count);
/* Bytes held for evidence and map, and those of the workspace that each update reuses. */
PSC_API void psc_mapper_memory(const psc_mapper *mapper, size_t *held, size_t *workspace);

/* The whole state, versioned; the caller frees it with psc_free. A restored mapper carries on
 * exactly as the saved one would have, with the saved options but for the threads. */
PSC_API psc_status psc_mapper_serialize(const psc_mapper *mapper, void **bytes, size_t *size);
PSC_API psc_status psc_mapper_restore(const void *bytes, size_t size, int threads, psc_mapper **out,
                                      psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
