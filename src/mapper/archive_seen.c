/* Saves and restores what was seen: the evidence, the track, and what is kept of each sensor. */
#include "mapper/archive.h"

#include "base/bits.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

/* Version 1 counted strength in whole looks, had a pane for a shape, and gave a return that was too
 * noisy to place no octants and no sightings. */
static psc_hit read_first_hit(psc_archive *file) {
    unsigned bits = (unsigned)psc_archive_word(file, 0, 2), strength = bits >> 8 & 7,
             shape = bits >> 13 & 3;
    psc_hit hit = {.octants = (uint8_t)bits,
                   .sightings = bits >> 11 & 3,
                   .fine = bits >> 15 & 1,
                   .pane = shape == 3};
    unsigned looks = hit.pane ? hit.sightings : strength + 1;
    hit.strength =
        PSC_LOOK * (looks < PSC_FULL_STRENGTH ? looks : PSC_FULL_STRENGTH) & PSC_MOST_STRENGTH;
    hit.pane_steps = hit.pane ? strength & 7 : 0;
    hit.shape = (hit.sightings == 0 ? PSC_SHAPE_SPECK : hit.pane ? PSC_SHAPE_SOLID : shape + 1) & 3;
    hit.blur = hit.sightings == 0 ? PSC_MOST_BLUR : 0;
    return hit;
}

static void pass_hit(psc_archive *file, psc_hit *hit) {
    if (file->version == 1) {
        *hit = read_first_hit(file);
    } else {
        uint64_t bits =
            psc_archive_word(file,
                             (uint64_t)(hit->octants | hit->strength << 8 | hit->pane_steps << 13 |
                                        hit->sightings << 16 | hit->shape << 18 | hit->blur << 20 |
                                        hit->fine << 22 | hit->pane << 23 | hit->level << 24) |
                                 (uint64_t)hit->derived << 31,
                             4);
        *hit = (psc_hit){(uint8_t)bits,  bits >> 8 & 31, bits >> 13 & 7,
                         bits >> 16 & 3, bits >> 18 & 3, bits >> 20 & 3,
                         bits >> 22 & 1, bits >> 23 & 1, {{bits >> 24 & 127, bits >> 31 & 1}}};
    }
    archive_check(file, hit_is_sound(*hit));
}

/* Keys have so many axes. */
static void pass_block(psc_archive *file, psc_evidence *evidence, int axes, uint32_t index) {
    psc_open_block open = {0};
    psc_evidence_open(evidence, file->reading ? PSC_NO_BLOCK : index, &open);
    uint64_t key = psc_archive_word(file, file->reading ? 0 : evidence->blocks.items[index].key, 8);
    for (int z = 0; z < evidence->layers; z++) {
        open.free[z] = psc_archive_word(file, open.free[z], 8);
        open.hit[z] = psc_archive_word(file, open.hit[z], 8);
        for (uint64_t rest = open.hit[z]; rest; rest &= rest - 1)
            pass_hit(file, &open.hits[64 * z + bits_first(rest)]);
    }
    archive_check(file, key_is_on_grid(key, axes));
    uint32_t claimed;
    if (file->reading && file->status == PSC_OK)
        file->status = psc_evidence_claim(evidence, key, &claimed);
    if (file->reading && file->status == PSC_OK && archive_check(file, claimed == index))
        file->status = psc_evidence_store(evidence, index, &open);
}

static void pass_evidence(psc_archive *file, psc_evidence *evidence, int axes) {
    PSC_FIELD(file, evidence->anchored, 1);
    psc_archive_place(file, evidence->origin);
    size_t count = psc_archive_length(file, evidence->blocks.count, 24);
    for (uint32_t i = 0; i < count && file->status == PSC_OK; i++)
        pass_block(file, evidence, axes, i);
    /* Reading marked every block as changed; only those listed are. */
    size_t changed = psc_archive_length(file, evidence->changed.count, 4);
    if (file->reading && archive_check(file, changed <= count) &&
        psc_archive_require(file, PSC_ROOM(evidence->changed, changed), PSC_OUT_OF_MEMORY)) {
        evidence->changed.count = changed;
        for (size_t i = 0; i < count; i++)
            evidence->blocks.items[i].changed = false;
    }
    for (size_t i = 0; i < changed && file->status == PSC_OK; i++) {
        uint32_t index =
            (uint32_t)psc_archive_word(file, file->reading ? 0 : evidence->changed.items[i], 4);
        if (file->reading && archive_check(file, index < count)) {
            evidence->changed.items[i] = index;
            evidence->blocks.items[index].changed = true;
        }
    }
}

void psc_archive_evidence(psc_archive *file, psc_evidence *evidence) {
    pass_evidence(file, evidence, evidence->dim);
}

/* Of the tiles only the levels are kept: their floors follow from the volume. */
void psc_archive_ground(psc_archive *file, psc_ground *ground) {
    psc_evidence *volume = &ground->volume, *plane = ground->plane;
    pass_evidence(file, volume, 3);
    pass_evidence(file, plane, 3);
    archive_check(file, plane->origin[0] == volume->origin[0] &&
                            plane->origin[1] == volume->origin[1] && plane->origin[2] == 0);
    for (size_t i = 0; i < plane->blocks.count && file->status == PSC_OK; i++) {
        double level = file->reading ? 0 : ground->tiles.items[i].level;
        psc_archive_reals(file, &level, 1);
        uint64_t key = plane->blocks.items[i].key;
        bool stacked = key == stack_of(key) ||
                       (key > stack_of(key) && evidence_find(plane, key - block_stride(2)) < i);
        double reach = (PSC_MAX_BLOCK + 256.0) * PSC_BLOCK_SIDE * volume->voxel;
        if (file->reading &&
            archive_check(file, stacked && fabs(level - volume->origin[2]) < reach))
            file->status = psc_ground_add_tile(ground, level);
    }
    if (!file->reading || file->status != PSC_OK)
        return;
    file->status = psc_ground_update(ground);
    psc_ground_forget_changes(ground);
}

void psc_archive_floor_watch(psc_archive *file, psc_floor_watch *watch) {
    PSC_FIELD(file, watch->count, 1);
    archive_check(file, watch->count <= PSC_FLOOR_READINGS);
    for (int i = 0; i < PSC_FLOOR_READINGS; i += 3)
        psc_archive_place(file, watch->heights + i);
    psc_archive_reals(file, &watch->start, 1);
}

void psc_archive_track(psc_archive *file, psc_tracker *tracker) {
    size_t count;
    const psc_track_point *saved = psc_map_track(tracker->map, &count);
    count = psc_archive_length(file, count, 25);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        psc_track_point point = file->reading ? (psc_track_point){0} : saved[i];
        psc_archive_place(file, point.position);
        uint32_t scan = file->reading ? 0 : tracker->scans.items[i];
        PSC_FIELD(file, point.leg, 1);
        PSC_FIELD(file, scan, 4);
        if (!file->reading || file->status != PSC_OK)
            continue;
        psc_status status = psc_tracker_append(tracker, &point, scan);
        psc_archive_require(file, status == PSC_OK,
                            status == PSC_OUT_OF_MEMORY ? status : PSC_BAD_FORMAT);
        const psc_track_point *read = tracker->map->track.items + i;
        archive_check(file,
                      status != PSC_OK || read->leg == PSC_LEG_NONE ||
                          vec_distance(read[-1].position, read->position) <= 2 * PSC_LONGEST_LEG);
    }
    psc_archive_reals(file, &tracker->time, 1);
}

void psc_archive_newcomers(psc_archive *file, psc_newcomers *newcomers) {
    size_t count = psc_archive_length(file, newcomers->count, 36);
    archive_check(file, count <= PSC_MOST_NEWCOMERS);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        psc_newcomer one = file->reading ? (psc_newcomer){0} : newcomers->items[i];
        for (int k = 0; k < 3; k++) {
            PSC_FIELD(file, one.voxel[k], 4);
            archive_check(file, llabs(one.voxel[k]) < PSC_BLOCK_SIDE * (long long)PSC_MAX_BLOCK);
        }
        PSC_FIELD(file, one.solid, 1);
        double from[3] = {one.from[0], one.from[1], one.from[2]};
        psc_archive_place(file, from);
        for (int k = 0; k < 3 && file->status == PSC_OK; k++)
            one.from[k] = (float)from[k];
        psc_archive_require(file, !file->reading || PSC_PUSH(*newcomers, one), PSC_OUT_OF_MEMORY);
    }
}

void psc_archive_sensor(psc_archive *file, psc_sensor_memory *memory) {
    PSC_FIELD(file, memory->known, 1);
    if (memory->known) {
        psc_archive_reals(file, &memory->latest.time, 1);
        psc_archive_pose(file, &memory->latest.pose, 1e-2);
    }
    psc_archive_place(file, memory->fresh_at);
    PSC_FIELD(file, memory->still_scans, 1);
}
