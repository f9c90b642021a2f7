/* Adds what a look shows to the evidence. */
#ifndef PSC_EVIDENCE_FUSE_H
#define PSC_EVIDENCE_FUSE_H

#include "evidence/depth_pyramid.h"
#include "evidence/sketch.h"

/* A block, and its voxels that the beams passed. */
typedef struct psc_passage {
    uint64_t key;
    uint64_t passed[PSC_BLOCK_SIDE];
    uint64_t glimpsed[PSC_BLOCK_SIDE]; /* hits whose samples they passed */
    uint32_t index;                    /* or PSC_NO_BLOCK */
    uint32_t page;                     /* in the sketch, if there is one */
    int16_t corner[3];                 /* voxels from the look's base */
    /* Of a floor that the beams went down through: its place plus one, or 0; and from where to
     * where they ran under it, as shares of its range. */
    uint16_t hole;
    float hole_span[2];
    bool whole;
    bool pending; /* it changes the block, and has not been applied */
} psc_passage;

/* A return on the list of its block. It is small, since a list is spread all over the look's. */
typedef struct psc_listed_return {
    uint32_t next;       /* one more than its index, or 0 */
    uint8_t xy, z;       /* the low bits of its octant: four each of x and y */
    uint8_t marks, rise; /* or bearing */
} psc_listed_return;

/* A run of the touched blocks, which one thread merges. */
enum { PSC_FUSION_SHARES = 8 };
typedef struct psc_fusion_share {
    psc_status status;
    psc_intrusions intrusions;
} psc_fusion_share;

typedef struct psc_fusion {
    bool glass; /* take every return for a pane */
    bool fresh; /* the sensor has moved, or long been still: its beams meet thin things anew */
    bool holed; /* a floor has been undermined since the intrusions were forgotten */
    psc_fusion_share shares[PSC_FUSION_SHARES]; /* of the latest look */
    size_t carved;                              /* blocks in that look that were not yet all free */
    /* Scratch. */
    PSC_ARRAY(psc_passage) passages;
    PSC_ARRAY(psc_block_indices) touched;
    PSC_ARRAY(psc_listed_return) listed;
} psc_fusion;

/* After a failure, part of the look has been added and every intrusion is listed. */
psc_status psc_fuse(psc_fusion *fusion, psc_evidence *evidence, const psc_depth_pyramid *pyramid,
                    psc_pool *pool);
void psc_fusion_release(psc_fusion *fusion);
size_t psc_fusion_bytes(const psc_fusion *fusion);

typedef struct psc_fuse_job {
    psc_fusion *fusion;
    psc_evidence *evidence;
    const psc_depth_pyramid *pyramid;
} psc_fuse_job;

/* The steps of fusing. The first two may run at once. */
psc_status psc_fuse_sort_returns(psc_fusion *fusion, psc_evidence *evidence,
                                 const psc_depth_pyramid *pyramid);
psc_status psc_fuse_find_passages(const psc_fuse_job *job);
psc_status psc_fuse_returns(psc_fuse_job *job, psc_pool *pool);
psc_status psc_fuse_passages(psc_fuse_job *job, psc_pool *pool);
/* Gives so many passages their indices and their voxels. */
enum { PSC_BLOCKS_A_TASK = PSC_FOUND_AT_ONCE };
void psc_fuse_judge_blocks(const psc_fuse_job *job, psc_passage *passages, int count);
/* What the look would have shown in the passage's block. */
psc_looks psc_fuse_look_into(const psc_fuse_job *job, const psc_passage *passage);
/* Changes one block, which has its index. Changes nothing when it fails. */
psc_status psc_fuse_apply_passage(const psc_fuse_job *job, psc_passage *passage);
/* Marks the hits of a layer that the passage shows to bear nothing, and notes one as its hole. */
void psc_fuse_look_for_holes(const psc_fuse_job *job, psc_passage *passage, int z,
                             psc_open_block *open);
/* Has the floor round the passage's hole undermined. */
psc_status psc_fuse_widen_hole(const psc_fuse_job *job, const psc_passage *passage);

/* Whether any of some layers, counted from the base, exists. */
static inline bool meets_layers(const psc_fuse_job *job, int first, int count) {
    int32_t lowest = job->pyramid->base[2] + first, layers = job->evidence->band_layers;
    return layers == 0 || (lowest < layers && lowest + count > 0);
}

static inline void fusion_forget_intrusions(psc_fusion *fusion) {
    fusion->holed = false;
    for (int i = 0; i < PSC_FUSION_SHARES; i++)
        fusion->shares[i].intrusions.count = 0;
}

/* From the sensor to the centre of a voxel, m. */
static inline void offset_from_sensor(const psc_depth_pyramid *pyramid,
                                      const psc_evidence *evidence, uint64_t key, unsigned place,
                                      double offset[3]) {
    int32_t voxel[3];
    voxel_from_place(key, place, voxel);
    for (int k = 0; k < 3; k++)
        offset[k] = k < evidence->dim
                        ? (voxel[k] - pyramid->base[k] + 0.5 - pyramid->sensor[k]) * evidence->voxel
                        : 0;
}

/* The angle between a look and a pane's normal, in whole steps of 2 degrees. */
static inline unsigned pane_steps(uint8_t bearing, const double offset[3]) {
    double angle = bearing * PSC_PI / 256;
    double along = fabs(offset[0] * cos(angle) + offset[1] * sin(angle));
    return (unsigned)(acos(psc_min(along / (vec_norm(offset) + 1e-9), 1)) * 90 / PSC_PI);
}

#endif
