/* What a mapper tells without changing. */
#include "mapper/mapper.h"

#include "base/bits.h"

#include <stdlib.h>

const psc_mapper_options *psc_mapper_get_options(const psc_mapper *mapper) {
    return &mapper->options;
}

const psc_map *psc_mapper_map(const psc_mapper *mapper) {
    return mapper->map;
}

const psc_evidence *psc_mapper_evidence(const psc_mapper *mapper) {
    return &mapper->evidence;
}

const psc_changes *psc_mapper_changes(const psc_mapper *mapper) {
    return &mapper->cover.journal.changes;
}

const psc_scan_tally *psc_mapper_tally(const psc_mapper *mapper) {
    return &mapper->tally;
}

psc_status psc_mapper_snapshot(psc_mapper *mapper, psc_map **out) {
    if (!mapper || !out)
        return PSC_INVALID_ARGUMENT;
    pthread_mutex_lock(&mapper->lock);
    psc_status status = psc_map_copy(mapper->map, out);
    pthread_mutex_unlock(&mapper->lock);
    return status;
}

psc_space psc_mapper_space_at(const psc_mapper *mapper, const double point[3]) {
    int32_t voxel[3];
    if (!psc_evidence_voxel_of(mapper_seen(mapper), point, voxel))
        return PSC_UNKNOWN;
    unsigned state = psc_evidence_at(mapper_seen(mapper), voxel);
    return state & 1 ? PSC_FREE : state ? PSC_OCCUPIED : PSC_UNKNOWN;
}

/* Writes the middle of the returns in each of a block's confirmed hits, and returns the end. */
static double *list_hits(const psc_evidence *evidence, uint32_t index, double *next) {
    psc_open_block open;
    psc_evidence_open(evidence, index, &open);
    for (unsigned z = 0; z < (unsigned)evidence->layers; z++)
        for (uint64_t rest = open.hit[z] & ~open.free[z]; rest; rest &= rest - 1) {
            unsigned place = 64 * z + bits_first(rest),
                     octants = open.hits[place].pane ? 0xff : open.hits[place].octants;
            if (octants == 0 || open.hits[place].blur > 1)
                continue;
            int32_t voxel[3];
            voxel_from_place(evidence->blocks.items[index].key, place, voxel);
            voxel_centre(evidence, voxel, next);
            for (int k = 0; k < evidence->dim && k < 3; k++)
                next[k] +=
                    ((double)bits_count(octants & upper_octants(k)) / bits_count(octants) - 0.5) *
                    evidence->voxel / 2;
            next += 3;
        }
    return next;
}

psc_status psc_mapper_surface(const psc_mapper *mapper, double **points, size_t *count) {
    if (!mapper || !points || !count)
        return PSC_INVALID_ARGUMENT;
    const psc_evidence *evidence = mapper_seen(mapper);
    size_t most = 1;
    for (size_t i = 0; i < evidence->blocks.count; i++)
        most += evidence->blocks.items[i].hit_count;
    double *next = *points = malloc(3 * most * sizeof(double));
    *count = 0;
    if (!next)
        return PSC_OUT_OF_MEMORY;
    for (uint32_t i = 0; i < evidence->blocks.count; i++)
        next = list_hits(evidence, i, next);
    *count = (size_t)(next - *points) / 3;
    return PSC_OK;
}

void psc_mapper_memory(const psc_mapper *mapper, size_t *held, size_t *workspace) {
    if (held)
        *held = psc_evidence_bytes(&mapper->evidence) + psc_evidence_bytes(&mapper->band.volume) +
                psc_ground_bytes(&mapper->ground) + PSC_ARRAY_BYTES(mapper->tracker.bounds) +
                PSC_ARRAY_BYTES(mapper->newcomers[0]) + PSC_ARRAY_BYTES(mapper->newcomers[1]) +
                PSC_ARRAY_BYTES(mapper->space.keep_out) + psc_map_bytes(mapper->map) +
                psc_cover_held_bytes(&mapper->cover) + psc_pieces_bytes(&mapper->pieces) +
                PSC_ARRAY_BYTES(mapper->tracker.scans);
    if (workspace)
        *workspace = sizeof *mapper + PSC_ARRAY_BYTES(mapper->deskewer.points) +
                     psc_pyramid_bytes(&mapper->pyramid) + psc_fusion_bytes(&mapper->fusion) +
                     PSC_ARRAY_BYTES(mapper->paper.gathered) +
                     psc_cover_scratch_bytes(&mapper->cover) +
                     psc_sketch_bytes(&mapper->pieces.sketches[0]) +
                     psc_sketch_bytes(&mapper->pieces.sketches[1]);
}
