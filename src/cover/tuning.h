/* Every constant that only changes which cells are chosen. Any value here gives a safe map; those
 * that safety rests on are in evidence/assumptions.h. */
#ifndef PSC_COVER_TUNING_H
#define PSC_COVER_TUNING_H

/* ---- The graph ---- */

/* Cells this few edges apart are near each other. */
enum { PSC_NEAR_HOPS = 5 };
/* A robot can pass between cells whose overlap holds a ball of this radius, m. */
#define PSC_PASSABLE 0.015
/* A cut that leaves less than this share of a cell has its neighbours look for bridges. */
#define PSC_DEEP_CUT 0.9

/* ---- The price of a cell ---- */

/* The detail of a map follows the size of the place. A cell must add a share of the largest that it
 * overlaps, and a share of all the usable space; the latter within limits, in coverage samples. */
#define PSC_PRICE_SHARE 0.02
#define PSC_WHOLE_SHARE 0.0012
enum { PSC_LEAST_PRICE = 2, PSC_FULL_PRICE_2D = 60, PSC_FULL_PRICE_3D = 70 };
/* In prices: what a cell must add to stay (less, so that none comes and goes), to start an island,
 * and to take a new shape; what a merger may lose; and the worth of holding a step of the trail. */
#define PSC_KEEP_PRICE 0.7
#define PSC_ISLAND_PRICE 2.0
#define PSC_ANEW_PRICE 0.1
#define PSC_MERGE_PRICE 0.65
#define PSC_STEP_WORTH 1
/* A cell that shrinks at no loss lessens the overlap: a unit of that is worth this much space. */
#define PSC_SHRINK_WORTH 0.02

/* ---- The schedule ---- */

/* The work that a scan pays for, in the inflater's steps: outright, and for each block carved. */
enum { PSC_BUDGET_A_SCAN = 300, PSC_BUDGET_A_BLOCK = 2 };
/* Proposals that are grown at once; and the budget from which a scan's batch is half that size. */
enum { PSC_BATCH = 8, PSC_AMPLE_BUDGET = 4000 };
/* A cell is grown anew once this share of its volume has opened beside it: while scans come, and
 * when the cover settles. */
#define PSC_STALE_SHARE 0.15
#define PSC_SETTLED_STALE_SHARE 0.03
/* Seeds of one batch lie this many blocks apart, or they would mostly find the same cell. */
#define PSC_SEED_SPACING 6
/* Open samples that a tile needs to be seeded: while scans come, and when the cover settles. */
enum { PSC_BUSY_SEED = 32, PSC_SETTLED_SEED = 8 };
/* With the next tiles, it needs this many least prices to stay listed, or else this many samples;
 */
#define PSC_LISTED_PRICE 1.5
enum { PSC_AMPLE_LISTED = 100 };
/* and this share of the price there to be tried, or else this many samples. */
#define PSC_SEED_PRICE 0.8
enum { PSC_AMPLE_SEED = 250 };
/* A seed is the best of the latest tiles to be listed, which bounds the time to pick it. */
enum { PSC_SEED_CHOICE = 4096, PSC_MOST_TIES = 32 };
/* Samples that a tile must gain before seeds that failed in it are tried again. */
enum { PSC_RETRY_GAIN = 10 };

/* ---- Growing one cell ---- */

/* The most rows that a cell has unless the user says. */
enum { PSC_USUAL_ROWS = 64 };
enum { PSC_NEW_PASSES = 5, PSC_ANEW_PASSES = 3 };
/* Fitting a cell's floor, in the inflater's steps. */
enum { PSC_FIT_WORK = 20 };
/* Another pass follows one that gained this much more. */
#define PSC_PASS_PROGRESS 1.1
/* Space that is already covered weighs this much in the ellipsoid. */
#define PSC_COVERED_WEIGHT 0.05
/* A cell is trimmed when it is this many times as large as what it adds. */
#define PSC_TRIM_RATIO 2.2
/* A trim may lose one new sample for this many covered ones that it spares. */
#define PSC_COVERED_FOR_NEW 16
/* It lies this far beyond the new space, so that the robot can pass between the cells, m. */
#define PSC_OVERLAP_DEPTH 0.25

/* ---- Bridges and the trail ---- */

/* The longest gap that is bridged, m, and the most cells that a bridge may take. */
#define PSC_LONGEST_GAP 2.0
enum { PSC_MOST_SPANS = 4 };
/* Where the coverage finds no way: the longest gap that a cell is tried across, how far within the
 * cells on either side its ends may lie, m, and how often. */
#define PSC_LONGEST_JOIN 1.5
#define PSC_JOIN_INSET 0.3
enum { PSC_JOIN_TRIALS = 32 };
/* Between steps of the trail, and from a place where the robot paused to the next step, m. */
#define PSC_STEP_SPACING 0.2
#define PSC_PAUSE_SPACING 0.02
/* Steps further apart than this did not follow each other, m. */
#define PSC_LONGEST_STRIDE 0.5

/* ---- Widening ---- */

/* How often each facet of a cell is tilted; how far it may move at first, in voxels; and the share
 * of that step that the next has. */
enum { PSC_TILTS = 4 };
#define PSC_TILT_STEP 2.5
#define PSC_TILT_DECAY 0.7
/* A tilt may cut this share of a step off the vertices of other facets. */
#define PSC_SLICED_SHARE 0.03
/* An obstacle gets a row of its own if that has this much more room, m. */
#define PSC_GUARD_GAIN 0.002
/* Obstacles this many voxels beyond the robot's reach are looked at. */
#define PSC_RIM_DEPTH 1
/* Between the samples of a facet, in voxels; and the most in one of its triangles. */
#define PSC_SAMPLE_SPACING 2
#define PSC_MOST_PATCH_SAMPLES 32
/* A facet is exposed where no other cell lies this far beyond it, m. */
#define PSC_EXPOSED_GAP 0.005
/* Space deep within another cell costs this share of what exposed space is worth; and this much
 * more for each unit by which the map's overlap passes an easy one. */
#define PSC_OVERLAP_PRICE 0.005
#define PSC_OVERLAP_RISE 0.3
#define PSC_EASY_OVERLAP 1.7
/* A facet of which less than this share is exposed takes shorter steps. */
#define PSC_LEAST_EXPOSED 0.1
/* Is added to the variance of a facet along its axes, m^2. */
#define PSC_FACET_STIFFNESS 0.03
/* A widened cell must alone hold this share of what it did. The samples are too coarse for 1. */
#define PSC_WIDER_SHARE 0.9

/* ---- The finish ---- */

/* It fills the gaps at these shares of the usual prices. The samples of a ground map are coarser
 * than those of a plane, and it has few cells. */
#define PSC_FINISH_PRICE_2D 0.5
#define PSC_FINISH_PRICE_GROUND 0.15
#define PSC_FINISH_PRICE_3D 0.6
/* A map is full at this share of the usable space, and crowded at this overlap. */
#define PSC_FULL_SHARE 0.905
#define PSC_CROWDED_OVERLAP 1.85
/* In 3D, one with over this share is thinned, at prices that rise so many times by this factor. */
#define PSC_AMPLE_SHARE 0.91
enum { PSC_THINNING_STEPS = 8 };
#define PSC_THINNING_RISE 1.3
/* Filling stops at so many times the cells that the finish began with, and looks at the map after
 * each of this many parts of them. */
#define PSC_MOST_FILLED 1.22
enum { PSC_FILLING_STEPS = 32 };
/* The most times that it fills and widens. */
enum { PSC_MOST_FILLINGS = 6 };

/* ---- Refitting ---- */

enum { PSC_MOST_GROWTHS = 2, PSC_SWEEPS = 3 };
/* A candidate is grown again after a growth that gained this much more. */
#define PSC_GROWTH_PROGRESS 1.01
/* A candidate with less that is new would only add a sliver to one that is chosen. */
#define PSC_NEW_SHARE 0.4
/* Trials of merging two cells: in a refit, and at the finish. */
enum { PSC_MERGE_TRIALS = 20, PSC_QUICK_MERGE_TRIALS = 2 };
/* The size of a trial's change, as a share of the ellipsoid's own. */
#define PSC_SMALLEST_CHANGE 0.03
#define PSC_LARGEST_CHANGE 0.6
/* A merger is pursued once it holds this share of what it must. */
#define PSC_PROMISING 0.8

#endif
