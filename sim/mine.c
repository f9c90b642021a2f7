/* The built-in mine: a winding main drift with side galleries and loops, carved from a sampled
 * distance field, roughened, and meshed as a surface net. */
#include "polyscout/support/random.h"
#include "polyscout/support/vec.h"
#include "sim/mesh.h"

#include <stdlib.h>

static const double spacing = 0.5; /* of the samples, m */
static const double bay = 13;      /* between junctions, m */
static const double widest = 4.2;  /* no tunnel reaches further from its axis, even roughened, m */

/* A chamber is a wide tunnel of no length. */
typedef struct tunnel {
    double from[3], to[3];
    double half_width, half_height;
} tunnel;

typedef struct mine {
    psc_random random;
    PSC_ARRAY(tunnel) tunnels;
    double length;
    double origin[3];
    size_t size[3], stride[3];
    float *depth;     /* into the rock, m; negative in the air */
    uint32_t *vertex; /* of the cube whose lowest corner is each sample */
} mine;

static bool dig(mine *m, const double from[3], const double to[3]) {
    tunnel t = {.half_width = random_uniform(&m->random, 1.6, 2.1), .half_height = 1.6};
    if (from == to)
        t = (tunnel){.half_width = 3.5, .half_height = 2.2};
    vec_copy(t.from, from);
    vec_copy(t.to, to);
    m->length += vec_distance(from, to);
    return PSC_PUSH(m->tunnels, t);
}

static void gallery_end(mine *m, const double junction[3], double side, double end[3]) {
    end[0] = junction[0] + random_uniform(&m->random, -1.5, 1.5);
    end[1] = junction[1] + side * random_uniform(&m->random, 9, 11);
    end[2] = junction[2] + random_uniform(&m->random, -1, 1);
}

/* Every third bay has a loop; the others, a gallery that ends in a chamber. */
static bool lay_out(mine *m, double length) {
    double here[3] = {0}, next[3], end[3], other_end[3];
    bool ok = dig(m, here, here);
    for (int i = 0; ok && m->length < length; i++) {
        double side = i % 2 ? 1 : -1;
        next[0] = here[0] + bay;
        next[1] = 0.5 * here[1] + random_uniform(&m->random, -4, 4);
        next[2] = 0.7 * here[2] + random_uniform(&m->random, -1.2, 1.2);
        ok = dig(m, here, next);
        gallery_end(m, next, side, end);
        gallery_end(m, here, side, other_end);
        if (m->length < length && i % 3 == 1)
            ok = ok && dig(m, next, end) && dig(m, end, other_end) && dig(m, other_end, here);
        else if (m->length < length)
            ok = ok && dig(m, next, end) && dig(m, end, end);
        vec_copy(here, next);
    }
    return ok;
}

static bool allocate_field(mine *m) {
    size_t count = 1;
    for (int k = 0; k < 3; k++) {
        double low = 0, high = 0;
        for (size_t i = 0; i < m->tunnels.count; i++) {
            low = psc_min(low, m->tunnels.items[i].to[k]);
            high = psc_max(high, m->tunnels.items[i].to[k]);
        }
        m->origin[k] = low - widest - 2 * spacing;
        m->size[k] = (size_t)((high + widest - m->origin[k]) / spacing) + 3;
        m->stride[k] = count;
        count *= m->size[k];
    }
    m->depth = malloc(count * sizeof *m->depth);
    m->vertex = calloc(count, sizeof *m->vertex);
    for (size_t i = 0; m->depth && i < count; i++)
        m->depth[i] = 1;
    return m->depth && m->vertex;
}

/* Smooth, from -1 to 1: random values on a unit lattice, blended. */
static double lattice_noise(const double point[3], double wavelength) {
    double sum = 0;
    for (int corner = 0; corner < 8; corner++) {
        psc_random hash = {0};
        double weight = 1;
        for (int k = 0; k < 3; k++) {
            double at = point[k] / wavelength, node = floor(at) + (corner >> k & 1);
            weight *= 1 - fabs(at - node);
            hash.state = random_bits(&hash) + (uint64_t)(int64_t)node;
        }
        sum += weight * random_uniform(&hash, -1, 1);
    }
    return sum;
}

/* An arch over a flat floor. */
static double depth_beyond(const tunnel *t, const double point[3]) {
    double axis[3], offset[3];
    vec_sub(axis, t->to, t->from);
    vec_sub(offset, point, t->from);
    double along = vec_dot(offset, axis) / psc_max(vec_dot(axis, axis), 1e-9);
    vec_add_scaled(offset, offset, -psc_clamp(along, 0, 1), axis);
    double across = hypot(offset[0], offset[1]) / t->half_width;
    double arch = (hypot(across, psc_max(offset[2], 0) / t->half_height) - 1) * t->half_height;
    double depth = psc_max(arch, -offset[2] - 1.4);
    if (depth > 1)
        return depth;
    return depth + 0.2 * lattice_noise(point, 2.3) + 0.08 * lattice_noise(point, 0.9);
}

static size_t sample_at(const mine *m, const size_t index[3], double point[3]) {
    for (int k = 0; k < 3; k++)
        point[k] = m->origin[k] + spacing * (double)index[k];
    return index[0] + index[1] * m->stride[1] + index[2] * m->stride[2];
}

static void carve(mine *m, const tunnel *t) {
    size_t low[3], high[3], at[3];
    for (int k = 0; k < 3; k++) {
        low[k] = (size_t)((psc_min(t->from[k], t->to[k]) - widest - m->origin[k]) / spacing);
        high[k] = (size_t)((psc_max(t->from[k], t->to[k]) + widest - m->origin[k]) / spacing);
    }
    for (at[2] = low[2]; at[2] <= high[2]; at[2]++)
        for (at[1] = low[1]; at[1] <= high[1]; at[1]++)
            for (at[0] = low[0]; at[0] <= high[0]; at[0]++) {
                double point[3];
                float *depth = &m->depth[sample_at(m, at, point)];
                *depth = (float)psc_min(*depth, depth_beyond(t, point));
            }
}

/* A cube that the surface crosses gets one vertex, at the mean of the crossings of its edges. Each
 * crossed edge at its lowest corner gets a quad, on it and three cubes that came earlier. */
static bool mesh_cube(mine *m, const size_t index[3], sim_mesh *mesh) {
    double point[3], depth[8], mean[3] = {0};
    size_t sample = sample_at(m, index, point);
    int crossings = 0;
    for (size_t corner = 0; corner < 8; corner++)
        depth[corner] = m->depth[sample + (corner & 1) + (corner >> 1 & 1) * m->stride[1] +
                                 (corner >> 2) * m->stride[2]];
    for (int corner = 0; corner < 8; corner++)
        for (int axis = 0; axis < 3; axis++) {
            double near = depth[corner], far = depth[corner | 1 << axis];
            if ((near < 0) == (far < 0))
                continue;
            for (int k = 0; k < 3; k++)
                mean[k] += k == axis ? near / (near - far) : corner >> k & 1;
            crossings++;
        }
    if (!crossings)
        return true;
    vec_add_scaled(point, point, spacing / crossings, mean);
    m->vertex[sample] = (uint32_t)mesh->vertices.count;
    bool ok = sim_mesh_add_vertex(mesh, point);
    for (int axis = 0; ok && axis < 3; axis++) {
        size_t u = m->stride[(axis + 1) % 3], v = m->stride[(axis + 2) % 3];
        if ((depth[0] < 0) != (depth[1 << axis] < 0))
            ok = sim_mesh_add_quad(mesh,
                                   (uint32_t[]){m->vertex[sample], m->vertex[sample - u],
                                                m->vertex[sample - u - v], m->vertex[sample - v]});
    }
    return ok;
}

/* A timber post near one wall, halfway along. */
static bool add_prop(mine *m, const tunnel *t, sim_mesh *mesh) {
    double aside[3] = {t->from[1] - t->to[1], t->to[0] - t->from[0], 0}, at[3];
    if (vec_normalize(aside) == 0)
        return true;
    vec_lerp(at, t->from, t->to, random_uniform(&m->random, 0.45, 0.6));
    vec_add_scaled(at, at, (random_bits(&m->random) & 1 ? 0.6 : -0.6) * t->half_width, aside);
    return sim_mesh_add_box(mesh, (psc_box){{at[0] - 0.075, at[1] - 0.075, at[2] - 1.8},
                                            {at[0] + 0.075, at[1] + 0.075, at[2] + 1.8}});
}

psc_status sim_mesh_mine(sim_mesh *mesh, double length, uint64_t seed) {
    mine m = {.random = {seed}};
    bool ok = lay_out(&m, length) && allocate_field(&m);
    for (size_t i = 0; ok && i < m.tunnels.count; i++) {
        carve(&m, &m.tunnels.items[i]);
        ok = add_prop(&m, &m.tunnels.items[i], mesh);
    }
    size_t at[3];
    for (at[2] = 0; at[2] + 1 < m.size[2]; at[2]++)
        for (at[1] = 0; at[1] + 1 < m.size[1]; at[1]++)
            for (at[0] = 0; ok && at[0] + 1 < m.size[0]; at[0]++)
                ok = mesh_cube(&m, at, mesh);
    free(m.tunnels.items);
    free(m.depth);
    free(m.vertex);
    return ok ? PSC_OK : PSC_OUT_OF_MEMORY;
}
