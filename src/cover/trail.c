#include "cover/trail.h"

#include "cover/tuning.h"
#include "geometry/motion.h"

void psc_trail_position(const psc_trail *trail, const psc_step *step, double position[3]) {
    for (int k = 0; k < 3; k++)
        position[k] = trail->evidence->origin[k] + step->millimetres[k] * 1e-3;
}

static void take_in(const psc_trail *trail, psc_stretch *stretch, const psc_step *step) {
    double position[3];
    psc_trail_position(trail, step, position);
    psc_box point = box_around(position, 1);
    stretch->bounds = boxes_joined(&stretch->bounds, &point);
    stretch->loose = true;
}

psc_status psc_trail_append(psc_trail *trail, const psc_step *step) {
    size_t count = trail->stretches.count;
    if (count == 0 || trail->stretches.items[count - 1].count == PSC_STRETCH_STEPS) {
        if (!PSC_PUSH(trail->stretches, (psc_stretch){.bounds = box_around(NULL, 0)}))
            return PSC_OUT_OF_MEMORY;
    }
    psc_stretch *stretch = &trail->stretches.items[trail->stretches.count - 1];
    stretch->steps[stretch->count++] = *step;
    take_in(trail, stretch, step);
    return PSC_OK;
}

/* False if it is too far from the origin to be kept. */
static bool step_at(const psc_trail *trail, const double position[3], uint32_t scan,
                    psc_step *step) {
    *step = (psc_step){.scan = scan};
    for (int k = 0; k < 3; k++) {
        double millimetres = rint((position[k] - trail->evidence->origin[k]) * 1e3);
        if (!(fabs(millimetres) < INT32_MAX))
            return false;
        step->millimetres[k] = (int32_t)millimetres;
    }
    return true;
}

void psc_trail_move(psc_trail *trail, size_t stretch, psc_step *step, const double position[3]) {
    psc_stretch *own = &trail->stretches.items[stretch];
    psc_step moved;
    if (step_at(trail, position, step->scan, &moved))
        *step = moved;
    own->bounds = box_around(NULL, 0);
    for (uint32_t i = 0; i < own->count; i++)
        take_in(trail, own, &own->steps[i]);
}

psc_status psc_trail_add(psc_trail *trail, const double position[3], bool paused) {
    double spacing = paused ? PSC_PAUSE_SPACING : PSC_STEP_SPACING;
    psc_box near = box_around(position, 1);
    near = box_grown(&near, spacing);
    for (psc_trail_walk walk = psc_trail_within(trail, &near); psc_trail_next(&walk);)
        if (vec_distance(walk.position, position) < spacing)
            return PSC_OK;
    psc_step step;
    return step_at(trail, position, trail->scan, &step) ? psc_trail_append(trail, &step) : PSC_OK;
}

psc_trail_walk psc_trail_within(const psc_trail *trail, const psc_box *box) {
    return (psc_trail_walk){.trail = trail, .box = *box};
}

psc_step *psc_trail_next(psc_trail_walk *walk) {
    int dim = walk->trail->evidence->dim;
    for (; walk->stretch < walk->trail->stretches.count; walk->stretch++, walk->step = 0) {
        psc_stretch *stretch = &walk->trail->stretches.items[walk->stretch];
        if (!boxes_meet(dim, &stretch->bounds, &walk->box, 0))
            continue;
        while (walk->step < stretch->count) {
            psc_step *step = &stretch->steps[walk->step++];
            psc_trail_position(walk->trail, step, walk->position);
            psc_box point = box_around(walk->position, 1);
            if (boxes_meet(dim, &point, &walk->box, 0))
                return step;
        }
    }
    return NULL;
}

void psc_trail_loosen(psc_trail *trail, const psc_box *box, bool lost) {
    for (size_t i = 0; i < trail->stretches.count; i++) {
        psc_stretch *stretch = &trail->stretches.items[i];
        stretch->loose |= boxes_meet(trail->evidence->dim, &stretch->bounds, box, 0);
    }
    psc_trail_walk walk = psc_trail_within(trail, box);
    for (psc_step *step; lost && (step = psc_trail_next(&walk));) {
        step->tried_with = step->held ? 0 : step->tried_with;
        step->held = false;
    }
}
