/* Every constant that safety rests on, with its unit and its reason. It includes nothing, so the
 * sensor layer uses it too. Those that only change which cells are chosen are in cover/tuning.h.
 * tests/mapper/assumptions.tsv names the test that fails without each. */
#ifndef PSC_EVIDENCE_ASSUMPTIONS_H
#define PSC_EVIDENCE_ASSUMPTIONS_H

#define PSC_DEGREE (3.14159265358979323846 / 180)

/* ---- Motion ---- */

/* A look's beams are drawn from one origin, which is at most this far from their own, m. */
#define PSC_MOST_PARALLAX 0.1
/* A sensor keeps its motion for this long, so a scan without poses of its own can borrow it, s. */
#define PSC_EVEN_MOTION 1.0
/* Beyond these, in rad/s and m/s, a sweep of 0.1 s smears a wall 5 m off by 0.25 m. */
#define PSC_FAST_TURN 0.5
#define PSC_FAST_TRAVEL 2.5
/* A pose may lean by this much, rad. */
#define PSC_POSE_LEAN 0.015

/* ---- Noise ---- */

/* The least noise that is allowed for: of any range, m, and of a depth camera's, 1/m. */
#define PSC_USUAL_NOISE 0.01
#define PSC_USUAL_CAMERA_GROWTH 0.002
/* A planar scanner whose noise seems to grow by less than this times its pulses, 1/m. */
#define PSC_LEAST_ROUGHNESS 0.0003
/* Ranges noisier than this carve nothing, m. */
#define PSC_MOST_NOISE 0.4
/* Returns that are measured to scatter by more than this say nothing of where a thing is, m. */
#define PSC_MOST_SCATTER 0.2
/* A range may be too long by this many standard deviations. */
#define PSC_NOISE_ALLOWANCE 2.5
/* A return may be of a surface that lies this many deviations of its measured scatter away. */
#define PSC_SCATTER_ALLOWANCE 3

/* ---- The gaps between beams ---- */

/* A gap is filled if it is this narrow, or usual for the sensor; never if wider than the limit. */
#define PSC_ALWAYS_FILLED (1.05 * PSC_DEGREE)
#define PSC_NEVER_FILLED (6.5 * PSC_DEGREE)
/* A missing beam doubles a gap, so a usual one is at most this many times the common width. */
#define PSC_USUAL_FACTOR 1.5
/* Something black may stand in a gap between these widths, in turns. Narrower ones are lost beams,
 * and wider ones the sky or the edge of the view. */
#define PSC_NARROWEST_HOLE (3.0 / 360)
#define PSC_WIDEST_HOLE (40.0 / 360)
/* Holes are a lidar's own pattern if one comes every so many turns, over this share of the view. */
#define PSC_PATTERN_SPACING (40.0 / 360)
#define PSC_PATTERN_SHARE 0.15
/* A lone beam shows a sample free if it passes this near, in voxels: through its own octant. */
#define PSC_PIERCING 0.25
/* A gap just above a return this near is more of the same thing, too near to measure, m. */
#define PSC_NEAR_RETURN 1.0

/* ---- A band ---- */

/* Its lowest beams must pass within this much of its bottom, and this much nearer to the sensor
 * than a voxel's sample; both in its voxels. */
#define PSC_BAND_SKIN 0.5
#define PSC_BAND_NEARER 1.0

/* ---- The ground ---- */

/* Looks from within this range, and from within twice it, give a floor's height more finely, m. */
#define PSC_NEAR_LOOK 3.0
/* A return from the floor shows the space this far above it to be empty, m. */
#define PSC_FLOOR_SKIN 0.15
/* The floor goes on across a gap between its returns that is up to this wide, m. */
#define PSC_FLOOR_GAP 0.3
/* Noise lifts or lowers a return of the floor by at most this many times its mean deviation. */
#define PSC_FLOOR_SCATTER 5
/* Beams that go this far under a floor, besides their lean, show that it is missing; and then so is
 * all of it within this distance of them, until it returns again. Both in m. */
#define PSC_FLOOR_SINK 0.04
#define PSC_FLOOR_DOUBT 0.35
/* A camera's return shows no floor if those round it spread this many times as far along the beam
 * as on a level one. */
#define PSC_VEIL_STRETCH 1.3

/* ---- A planar scanner ---- */

/* Its beams show a 2D map's plane only while they are this near its own height, m. */
#define PSC_LEVEL_PLAY 0.15
/* Hits keep their heights in steps of this, m. A beam over a step higher passes above one. */
#define PSC_LEVEL_STEP 0.025

/* ---- What a return is part of ---- */

/* Nothing that counts is thinner than this, m. */
#define PSC_THINNEST 0.02
/* A solid thing is at least this wide and tall, m, so beams that are closer cannot all miss it. A
 * VLP-16 sees no more of a person close by. */
#define PSC_SOLID_WIDTH 0.08
#define PSC_SOLID_HEIGHT 0.2
/* Neighbouring returns of one surface differ in range by up to this, besides its slope, m. */
#define PSC_SURFACE_SLACK 0.09
/* A pulse cannot part two surfaces that are nearer than this, and reads between them, m. */
#define PSC_MIXED_DEPTH 1.2
#define PSC_CAMERA_MIXED_DEPTH 4.0
/* Beams this close together meet a real thing in the same octant again and again, m. */
#define PSC_CLOSE_SPACING 0.07
/* In a band, a thin level thing is taken to go on this far to either side of its returns, unless
 * they lie on a known wall, m. */
#define PSC_LEDGE_SPREAD 0.12
/* Glass returns within this angle of its normal, rad, and is flat to within this, m. */
#define PSC_PANE_ANGLE 0.28
#define PSC_PANE_FLATNESS 0.012
/* Close by, its patch is narrower than a solid thing, but spans this angle, rad. */
#define PSC_PANE_GLINT 0.035

/* ---- What clears a hit ---- */

/* How many sure misses it takes: for a speck or what has returned once, and for the rest. */
enum { PSC_FIRST_STRENGTH = 3, PSC_FULL_STRENGTH = 5 };
/* A surface that seems to have moved back by less is still there, and the poses are off, m. */
#define PSC_DRIFT 0.35
/* A sensor's beams meet thin things anew when it has gone this far, m, or after so many scans. */
#define PSC_MOVE 0.1
enum { PSC_STILL_SCANS = 16 };

/* ---- The robot's body ---- */

/* A sensor and its mount fill at least a ball of this radius, m. */
#define PSC_HOUSING 0.05
/* Returns this far beyond the robot's radius are still its own, m. */
#define PSC_BODY_NOISE 0.02
/* Poses further apart than these, in m and s, are not joined. */
#define PSC_LONGEST_LEG 1.0
#define PSC_LONGEST_PAUSE 10.0
/* Between two poses the robot strays from their line by at most this share of its length. */
#define PSC_ARC_STRAY 0.2
/* Someone who follows the robot is within this range of it, keeps their distance to within this,
 * and is no deeper than this; all in m. */
#define PSC_FOLLOWER_RANGE 2.5
#define PSC_FOLLOWER_PACE 0.45
#define PSC_FOLLOWER_DEPTH 0.5
/* A sensor has gone straight away from a place if it gained this share of its travel in range. */
#define PSC_FOLLOWER_LINE 0.85

/* ---- Pieces that move ---- */

/* A voxel of a moved piece is free if all within this many voxels of its sample was; and returns
 * lie in every octant that is within this many of the middle of one that held them. Under a
 * quarter, so that a piece which has not moved is painted as it was. */
#define PSC_MOVED_FREE 0.125
#define PSC_MOVED_HIT 0.125
/* A piece counts as rigid while no scan of it moves its furthest return by more than this against
 * the rest, and stays where it is while none moves it by more than half of this, m. */
#define PSC_POSE_PLAY 0.04
/* A change of map -> odom is a jump, and not a localiser's noise, if it moves a place that is so
 * far from the robot by so much; both in m. */
#define PSC_JUMP_LEVER 2.0
#define PSC_LEAST_JUMP 0.15
/* Odometry drifts by at most this share of its path, and turns by this much on the way, rad/m. */
#define PSC_DRIFT_SHARE 0.05
#define PSC_DRIFT_TURN 0.01

/* ---- Rounding ---- */

/* A cell's facets come in by this much, which covers single precision, in voxels. */
#define PSC_INFLATION_ROUNDING 2e-3
/* A cut lies this much further in than it need, so that rounding does not call for another, m. */
#define PSC_CUT_SLACK 1e-4

#endif
