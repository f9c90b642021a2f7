#include "map/segment.h"

#include "polyscout/support/vec.h"

psc_segment psc_segment_between(const double from[3], const double to[3]) {
    return (psc_segment){{{from[0], from[1], from[2]}, {to[0], to[1], to[2]}}};
}

void psc_segment_at(const psc_segment *segment, double share, double point[3]) {
    if (share >= 1)
        vec_copy(point, segment->ends[1]);
    else if (share > 0)
        vec_lerp(point, segment->ends[0], segment->ends[1], share);
    else
        vec_copy(point, segment->ends[0]);
}

psc_box psc_segment_bounds(const psc_segment *segment) {
    psc_box box;
    for (int k = 0; k < 3; k++) {
        box.min[k] = psc_min(segment->ends[0][k], segment->ends[1][k]);
        box.max[k] = psc_max(segment->ends[0][k], segment->ends[1][k]);
    }
    return box;
}

double psc_segment_nearest(const psc_segment *segment, const double point[3], double nearest[3]) {
    double along[3], offset[3];
    vec_sub(along, segment->ends[1], segment->ends[0]);
    vec_sub(offset, point, segment->ends[0]);
    double squared = vec_dot(along, along);
    psc_segment_at(segment, squared > 0 ? vec_dot(offset, along) / squared : 0, nearest);
    return vec_distance(point, nearest);
}

double psc_segment_gap(const psc_segment *first, const psc_segment *second, psc_segment *bridge) {
    double u[3], v[3], w[3];
    vec_sub(u, first->ends[1], first->ends[0]);
    vec_sub(v, second->ends[1], second->ends[0]);
    vec_sub(w, second->ends[0], first->ends[0]);
    /* |s u - t v - w| is least at this s, unless the lines are parallel, when any s will do. The
     * distance is convex, so projecting there and back puts both points within their ends. */
    double uu = vec_dot(u, u), uv = vec_dot(u, v), vv = vec_dot(v, v);
    double determinant = uu * vv - uv * uv;
    bool parallel = determinant <= 1e-12 * uu * vv;
    psc_segment_at(first, parallel ? 0 : (vv * vec_dot(u, w) - uv * vec_dot(v, w)) / determinant,
                   bridge->ends[0]);
    psc_segment_nearest(second, bridge->ends[0], bridge->ends[1]);
    return psc_segment_nearest(first, bridge->ends[1], bridge->ends[0]);
}

bool psc_segment_clip(const psc_segment *segment, const psc_halfspace *rows, size_t row_count,
                      double shares[2]) {
    shares[0] = 0;
    shares[1] = 1;
    for (size_t i = 0; i < row_count; i++) {
        double start = vec_dot(rows[i].a, segment->ends[0]) - rows[i].b;
        double end = vec_dot(rows[i].a, segment->ends[1]) - rows[i].b;
        if (start > 0 && end > 0)
            return false;
        if (start > 0)
            shares[0] = psc_max(shares[0], start / (start - end));
        else if (end > 0)
            shares[1] = psc_min(shares[1], start / (start - end));
    }
    return shares[0] <= shares[1];
}
