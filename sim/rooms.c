/* The built-in rooms, made of boxes. */
#include "sim/mesh.h"

static psc_status add_boxes(sim_mesh *mesh, const psc_box *boxes, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!sim_mesh_add_box(mesh, boxes[i]))
            return PSC_OUT_OF_MEMORY;
    return PSC_OK;
}

static psc_status add_table(sim_mesh *mesh, double x, double y, double width, double depth) {
    const double height = 0.74, leg = 0.04;
    psc_box parts[5] = {[4] = {{x, y, height - leg}, {x + width, y + depth, height}}};
    for (int i = 0; i < 4; i++) {
        double left = i & 1 ? x + width - leg : x, front = i & 2 ? y + depth - leg : y;
        parts[i] = (psc_box){{left, front, 0}, {left + leg, front + leg, height - leg}};
    }
    return add_boxes(mesh, parts, PSC_COUNT(parts));
}

psc_status sim_mesh_lab(sim_mesh *mesh) {
    static const psc_box boxes[] = {
        {{-1.5, -1.5, 0}, {9.5, 5.5, 2.8}}, /* the room */
        {{5.5, -1.5, 0}, {5.62, 1.2, 2.8}}, /* a partition */
        {{-1.5, 3.2, 0}, {-1, 5.5, 2}},     /* shelves */
        {{2.8, -0.4, 0}, {3.4, 0.2, 0.2}},  /* a low box */
        {{7.4, 3, 0}, {8, 3.5, 0.45}},      /* a crate */
        {{5.4, 3.4, 0}, {5.43, 3.43, 2.8}}, /* a pole */
    };
    PSC_TRY(add_boxes(mesh, boxes, PSC_COUNT(boxes)));
    PSC_TRY(add_table(mesh, 1.2, 2.4, 2, 1));
    return add_table(mesh, 8.7, -1.5, 0.8, 2.2);
}

psc_status sim_mesh_hall(sim_mesh *mesh) {
    static const psc_box boxes[] = {
        {{-2, -2, 0}, {12, 5, 3}},
        {{4.9, -2, 0}, {5.1, -0.75, 3}},
        {{4.9, 0.75, 0}, {5.1, 2.75, 3}},
        {{4.9, 4.25, 0}, {5.1, 5, 3}},
    };
    return add_boxes(mesh, boxes, PSC_COUNT(boxes));
}
