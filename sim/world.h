/* The simulated world: a mesh with props in it, and the questions that sensors and referees ask. */
#ifndef PSC_SIM_WORLD_H
#define PSC_SIM_WORLD_H

#include "sim/mesh.h"
#include "sim/props.h"

typedef struct sim_world sim_world;

/* A field left at 0 takes its default. */
typedef struct sim_world_options {
    char up;       /* the file's axis that points up: 'x', 'y' or 'z' */
    double scale;  /* m a unit of the file */
    double length; /* of the built-in mine's tunnels, m */
    uint64_t seed; /* of the built-in mine's layout */
} sim_world_options;

/* "mine", "lab" or "hall". A robot can start at the origin of each; a drone 1.4 m above it in the
 * rooms. */
bool sim_world_is_built_in(const char *name);
/* The name is one of those, a mesh file, or NULL for empty space. The options may be NULL. */
psc_status sim_world_open(const char *name, const sim_world_options *options, sim_world **out,
                          psc_error *error);
void sim_world_destroy(sim_world *world);
const sim_mesh *sim_world_mesh(const sim_world *world);

psc_status sim_world_add_prop(sim_world *world, const sim_prop *prop);
/* Moves the props on from this time. */
void sim_world_advance(sim_world *world, double time, double seconds, const sim_body *robot);
/* Likewise among several robots; each prop heeds the nearest. */
void sim_world_advance_among(sim_world *world, double time, double seconds, const sim_body *robots,
                             size_t count);
/* The other robots that rays meet from now on. They are copied, and count for no clearance. */
psc_status sim_world_set_company(sim_world *world, const sim_body *robots, size_t count);

enum { SIM_BUNDLE = 16 };

/* Unit directions, which are cast fastest when they lie close together. */
typedef struct sim_bundle {
    float x[SIM_BUNDLE], y[SIM_BUNDLE], z[SIM_BUNDLE];
} sim_bundle;

/* The index runs on from one bundle to the next. */
static inline void sim_bundle_set(sim_bundle *bundles, size_t index, const double direction[3]) {
    sim_bundle *bundle = &bundles[index / SIM_BUNDLE];
    bundle->x[index % SIM_BUNDLE] = (float)direction[0];
    bundle->y[index % SIM_BUNDLE] = (float)direction[1];
    bundle->z[index % SIM_BUNDLE] = (float)direction[2];
}

/* The range along each direction, in the pose's frame; NaN if nothing is nearer than the limit.
 * The cosines are of the angles of incidence on the mesh, or 1; they may be NULL. */
void sim_world_cast(const sim_world *world, const psc_pose *pose, const sim_bundle *bundles,
                    size_t count, double limit, float *ranges, float *cosines);
/* Likewise for one ray. */
double sim_world_range(const sim_world *world, const double origin[3], const double direction[3]);
/* From the body's centre or line to the nearest surface or prop, up to the limit. */
double sim_world_clearance(const sim_world *world, const sim_body *body, double limit);

#endif
