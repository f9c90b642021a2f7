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
/* The finish scales these prices. Merging leaves a 2D map cells to spare for its corners, while a
 * 3D one has many along the ragged edge of the view that a little polishing makes needless. The
 * samples of a ground map are coarser, and it has few cells. */
#define PSC_FINISH_PRICE_2D 0.5
#define PSC_FINISH_PRICE_GROUND 0.15
#define PSC_FINISH_PRICE_3D 1.35
#define PSC_FINISH_SHARE_3D 2.6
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
/* What it also puts by for the finish: outright, and for each four layers of blocks carved. */
enum { PSC_SAVED_A_SCAN = 64, PSC_SAVED_A_HALF_BLOCK = 1 };
/* What the finish has for each block of stored evidence that is covered for another robot. */
enum { PSC_SAVED_A_SURVEYED_BLOCK = 100 };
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
#define PSC_SEED_PRICE 0.5
enum { PSC_AMPLE_SEED = 250 };
/* A seed is the best of the latest tiles to be listed, which bounds the time to pick it. */
enum { PSC_SEED_CHOICE = 4096, PSC_MOST_TIES = 32 };
/* Samples that a tile must gain before seeds that failed in it are tried again. */
enum { PSC_RETRY_GAIN = 10 };

/* ---- Growing one cell ---- */

/* The most rows that a cell has unless the user says. */
enum { PSC_USUAL_ROWS = 64 };
enum { PSC_NEW_PASSES = 6, PSC_ANEW_PASSES = 3 };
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
/* Between steps of the trail, and from a place where the robot paused to the next step, m. */
#define PSC_STEP_SPACING 0.2
#define PSC_PAUSE_SPACING 0.02
/* Steps further apart than this did not follow each other, m. */
#define PSC_LONGEST_STRIDE 0.5

/* ---- Refitting ---- */

enum { PSC_MOST_GROWTHS = 2, PSC_SWEEPS = 6 };
/* A candidate is grown again after a growth that gained this much more. */
#define PSC_GROWTH_PROGRESS 1.01
/* A candidate with less that is new would only add a sliver to one that is chosen. */
#define PSC_NEW_SHARE 0.4
/* New space given up for a unit of overlap. It rises steeply as the map's overlap grows from 1. */
#define PSC_OVERLAP_PRICE 0.002
/* Trials of polishing, for each cell in each sweep; every so many only trims across new axes. */
enum { PSC_TRIALS_2D = 40, PSC_TRIALS_3D = 6, PSC_TRIM_EVERY = 4 };
/* Trials of merging two cells: in a refit, and at the finish. */
enum { PSC_MERGE_TRIALS = 20, PSC_QUICK_MERGE_TRIALS = 2 };
/* The size of a trial's change, as a share of the ellipsoid's own. */
#define PSC_SMALLEST_CHANGE 0.03
#define PSC_LARGEST_CHANGE 0.6
/* A merger is pursued once it holds this share of what it must. */
#define PSC_PROMISING 0.8

#endif
