/* Triangle meshes: read from files, generated, and saved. */
#ifndef PSC_SIM_MESH_H
#define PSC_SIM_MESH_H

#include "polyscout/support/basics.h"

typedef struct sim_vertex {
    float at[3];
} sim_vertex;

typedef struct sim_triangle {
    uint32_t corners[3];
} sim_triangle;

/* Empty when zeroed. */
typedef struct sim_mesh {
    PSC_ARRAY(sim_vertex) vertices;
    PSC_ARRAY(sim_triangle) triangles;
} sim_mesh;

void sim_mesh_release(sim_mesh *mesh);
/* These are false when memory runs out. */
bool sim_mesh_add_vertex(sim_mesh *mesh, const double point[3]);
bool sim_mesh_add_quad(sim_mesh *mesh, const uint32_t corners[4]);
bool sim_mesh_add_box(sim_mesh *mesh, psc_box box);

/* Anything that Assimp reads. Up is 'x', 'y' or 'z' in the file, or 0 for the format's own. */
psc_status sim_mesh_load(sim_mesh *mesh, const char *path, char up, double scale, psc_error *error);
/* As binary PLY. */
psc_status sim_mesh_save(const sim_mesh *mesh, const char *path, psc_error *error);

/* About this many metres of rough, sloping tunnel, with loops, chambers and props. The origin is
 * in the middle of the first chamber. */
psc_status sim_mesh_mine(sim_mesh *mesh, double length, uint64_t seed);
/* A furnished room. Its floor is at z = 0, and the origin is clear for over 1 m. So is the hall's.
 */
psc_status sim_mesh_lab(sim_mesh *mesh);
/* A bare room, 14 x 7 m, divided by a wall at x = 5 that has doorways at y = 0 and y = 3.5. */
psc_status sim_mesh_hall(sim_mesh *mesh);

#endif
