/* The part of a mapper that makes pieces, and moves them. */
#ifndef PSC_MAPPER_PIECES_H
#define PSC_MAPPER_PIECES_H

#include "evidence/fuse.h"
#include "mapper/piece_store.h"
#include "mapper/pose_log.h"
#include "polyscout/pieces.h"

/* What is known of map -> odom. Each pose is a motion of the world. */
typedef struct psc_odometry {
    bool known;
    psc_pose given;      /* the latest */
    psc_pose fitting;    /* the one that the latest scans agree with, as they now lie */
    psc_pose creep;      /* small changes that no drift has explained yet */
    double creep_travel; /* up to which drift has been counted, m */
    /* Jumps in quick succession are one. This is the latest such. */
    psc_pose jump;
    bool spread;
    uint64_t stretch_scan, jump_scan; /* the first scans since the one before it, and since it */
    double jump_travel;               /* at its last part, m */
} psc_odometry;

/* A box that moves with a scan: a keep-out box, or a label's. */
typedef struct psc_pin {
    psc_box box;     /* as it was given */
    psc_pose motion; /* since then */
    uint32_t scan;   /* or PSC_NO_SCAN until one has come near */
    bool fixed;      /* it is a fence, or of another robot */
} psc_pin;
typedef PSC_ARRAY(psc_pin) psc_pins;

/* The latest are kept; and the most keys that a piece has. */
enum { PSC_DISAGREEMENTS = 5, PSC_MOST_KEYS = 128 };

typedef struct psc_pieces {
    psc_piece_store store;
    psc_sketch sketches[PSC_GRIDS];
    psc_pose_log log;
    psc_odometry odometry;
    psc_pins keep_out_pins, label_pins;      /* one for each, in order */
    psc_columns absent;                      /* whose evidence must be painted before it is used */
    double length, duration;                 /* at which a piece closes, m and s */
    uint64_t first_scan;                     /* of the open piece */
    double time;                             /* of the latest of its own, s */
    uint64_t doubted_until;                  /* scans before this one each start a piece */
    double early_closings;                   /* that disagreeing scans may yet cause */
    double disagreements[PSC_DISAGREEMENTS]; /* of the latest scans that showed one, m */
    size_t limit, next_trim;                 /* bytes */
} psc_pieces;

/* pieces.c */
void psc_pieces_start(psc_mapper *mapper);
void psc_pieces_release(psc_pieces *pieces);
size_t psc_pieces_bytes(const psc_pieces *pieces);
/* With the reason, unless the mapper has pieces. */
psc_status psc_pieces_require(const psc_mapper *mapper, psc_error *error);
/* Before a scan changes the evidence: closes the open piece if it has reached its size. */
psc_status psc_pieces_expect(psc_mapper *mapper, const psc_scan *scan, const double centre[3]);
/* Before its first look is fused: closes the piece if that disagrees with it, and logs the scan. */
psc_status psc_pieces_admit(psc_mapper *mapper, const psc_scan *scan, const double centre[3],
                            const psc_evidence *evidence);
psc_status psc_pieces_close(psc_mapper *mapper);
/* Takes a sealed piece over unless it is empty, and starts one after so many scans. The list of
 * pieces must have room. */
void psc_pieces_start_next(psc_pieces *pieces, const psc_piece *closed, uint64_t scans);
/* Makes one piece of all the evidence, which no scan's pose moves. */
psc_status psc_pieces_adopt_evidence(psc_mapper *mapper);
/* Seals the open piece as it stands, and leaves it open. Its size is 0 if it holds nothing. */
psc_status psc_pieces_draft(const psc_mapper *mapper, psc_piece *draft);
/* Whether the map is of a plane or a band, in which pieces only turn about z. */
bool psc_pieces_are_level(const psc_mapper *mapper);

/* old_ground.c, for the open piece. The earlier news of its place, or NULL. */
bool psc_pieces_on_old_ground(const psc_piece_store *store);
const psc_piece *psc_pieces_earlier_news(const psc_pieces *pieces);
/* Notes that, and other news near by, in the sketch; and once it is sealed, removes them. */
psc_status psc_pieces_take_news(psc_pieces *pieces, const psc_piece *own);
void psc_pieces_drop_news(psc_pieces *pieces, const psc_piece *own);
void psc_pieces_thin_paths(psc_mapper *mapper);

/* repaint.c. A repainting is prepared, which changes nothing; then begun, which cannot fail and
 * makes the columns absent; pieces and cells are moved; and it is finished. Release it anyway. */
typedef struct psc_repainting {
    psc_mapper *mapper;
    psc_columns columns; /* the caller adds these before preparing */
    psc_columns absent;
    psc_piece draft;
} psc_repainting;

psc_repainting psc_repainting_for(psc_mapper *mapper);
psc_status psc_repainting_prepare(psc_repainting *job);
void psc_repainting_begin(psc_repainting *job);
/* The status is of the moving. Cells that could not be checked are removed. */
psc_status psc_repainting_finish(psc_repainting *job, psc_status status);
void psc_repainting_release(psc_repainting *job);
/* Paints whatever is absent in a box, and under the cells that reach into it. */
psc_status psc_pieces_load(psc_mapper *mapper, const psc_box *box);

/* storage.c: if the mapper is near its limit, drops what is far from the robot and from a box. */
psc_status psc_pieces_trim(psc_mapper *mapper, const psc_box *kept);
psc_status psc_pieces_set_storage(psc_mapper *mapper, const psc_storage *given, psc_error *error);

/* correct.c: moves every key to the pose of the same index, and all that goes with it. The open
 * piece must not be among what moves. Within psc_mapper_begin and end, as are the next two. */
psc_status psc_pieces_move(psc_mapper *mapper, psc_pose *poses);
/* Whether any of some keys would move its returns too far to stay. */
bool psc_keys_would_move(const psc_mapper *mapper, const psc_pose *poses, size_t first, size_t end);
/* odometry.c: takes a new map -> odom, and with a scan its pose too (or NULL). */
psc_status psc_pieces_follow_odom(psc_mapper *mapper, const psc_pose *given, const psc_scan *scan);
/* The latest scans have been moved by poses from SLAM. */
void psc_odometry_absorb(psc_odometry *odometry, const psc_pose *motion);

/* pins.c. For the latest of a list of boxes. */
psc_status psc_pins_add(const psc_mapper *mapper, psc_pins *pins, const psc_box *box);
/* The pin after a correction, which has a motion for each key; and the box that it then holds. */
psc_pin psc_pin_moved(const psc_mapper *mapper, const psc_pin *pin, const psc_pose *motions);
psc_box psc_pin_box(const psc_mapper *mapper, const psc_pin *pin);

/* exchange.c: takes in copies of pieces that lie in another frame, a number of seconds later. */
typedef struct psc_arrivals {
    const psc_piece_store *from; /* for those that are on disk */
    const psc_piece *pieces;
    size_t count;
    const psc_piece *last; /* one more, or NULL */
    psc_pose frame;
    double delay;
    bool assumed; /* some of their free space was never seen */
} psc_arrivals;
psc_status psc_pieces_take(psc_mapper *mapper, const psc_arrivals *arrivals);

/* What pieces must have in common to lie in one map. */
typedef struct psc_piece_kind {
    int dim;
    bool sampled, assumed;
    double voxel, band[2]; /* m */
} psc_piece_kind;
psc_piece_kind psc_piece_kind_of(const psc_mapper *mapper);
/* Checks the pose of another's frame (or NULL) too, and writes it as it is to be used. */
psc_status psc_pieces_check_kind(const psc_mapper *mapper, const psc_piece_kind *kind,
                                 const psc_pose *given, psc_pose *frame, psc_error *error);

#endif
