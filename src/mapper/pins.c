/* Keep-out boxes and labels, which move with the scan that was taken nearest to them. */
#include "mapper/mapper.h"

#include <string.h>

/* A box that is wider marks no place: it is a fence, in the frame of the map, m. */
#define WIDEST_PLACE 1000.0

static uint32_t scan_near(const psc_mapper *mapper, const psc_box *box, double *distance) {
    double middle[3];
    vec_lerp(middle, box->min, box->max, 0.5);
    bool tall = box->max[2] - box->min[2] > 2 * mapper_range(mapper);
    return psc_log_nearest(&mapper->pieces.log, tall ? 2 : mapper_seen(mapper)->dim, middle,
                           distance);
}

psc_status psc_pins_add(const psc_mapper *mapper, psc_pins *pins, const psc_box *box) {
    double distance;
    psc_pin pin = {*box, pose_identity(), scan_near(mapper, box, &distance),
                   psc_max(box->max[0] - box->min[0], box->max[1] - box->min[1]) > WIDEST_PLACE};
    pin.scan = distance <= mapper_range(mapper) ? pin.scan : PSC_NO_SCAN;
    return PSC_PUSH(*pins, pin) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_pin psc_pin_moved(const psc_mapper *mapper, const psc_pin *pin, const psc_pose *motions) {
    const psc_pose_log *log = &mapper->pieces.log;
    psc_pin moved = *pin;
    if (moved.scan == PSC_NO_SCAN) {
        double distance;
        psc_box box = psc_pin_box(mapper, pin);
        uint32_t nearest = scan_near(mapper, &box, &distance);
        double reach =
            mapper_range(mapper) + hypot(box.max[0] - box.min[0], box.max[1] - box.min[1]);
        moved.scan = distance <= reach ? nearest : PSC_NO_SCAN;
    }
    size_t key = psc_log_key_of(log, moved.scan);
    if (!pin->fixed && key < log->keys.count)
        moved.motion = pose_compose(&motions[key], &pin->motion);
    return moved;
}

/* A box of any height would spread without limit if it leaned, so a tall one stays upright. */
psc_box psc_pin_box(const psc_mapper *mapper, const psc_pin *pin) {
    const psc_pose_log *log = &mapper->pieces.log;
    psc_pose motion = pin->motion;
    double pivot[3];
    vec_lerp(pivot, pin->box.min, pin->box.max, 0.5);
    if (psc_pieces_are_level(mapper)) {
        motion.position[2] = 0;
    } else if (pin->box.max[2] - pin->box.min[2] > 2 * mapper_range(mapper)) {
        size_t key = psc_log_key_of(log, pin->scan);
        pivot[2] = key < log->keys.count ? log->keys.items[key].made.position[2] : 0;
        motion = psc_motion_levelled(&motion, pivot);
    }
    return psc_box_moved(&pin->box, &motion);
}

psc_status psc_mapper_add_label(psc_mapper *mapper, const psc_label *label, psc_error *error) {
    if (!mapper)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no mapper");
    psc_pins *pins = &mapper->pieces.label_pins;
    if (!PSC_ROOM(*pins, pins->count + 1))
        return psc_mapper_explain(PSC_OUT_OF_MEMORY, error);
    psc_mapper_begin(mapper);
    psc_status status = psc_map_add_label(mapper->map, label, error);
    if (status == PSC_OK && psc_map_label_count(mapper->map) > pins->count)
        status = psc_pins_add(mapper, pins, &psc_map_label_at(mapper->map, pins->count)->box);
    return psc_mapper_end(mapper, status);
}

psc_status psc_mapper_remove_label(psc_mapper *mapper, const char *name, psc_error *error) {
    if (!mapper || !name)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a mapper and a name are needed");
    psc_pins *pins = &mapper->pieces.label_pins;
    size_t kept = 0;
    for (size_t i = 0; i < pins->count; i++)
        if (strcmp(psc_map_label_at(mapper->map, i)->name, name) != 0)
            pins->items[kept++] = pins->items[i];
    pins->count = kept;
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, psc_map_remove_label(mapper->map, name, error));
}
