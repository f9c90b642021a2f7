/* Every constant that safety rests on, with its unit and its reason. It includes nothing, so the
 * sensor layer uses it too. Those that only change which cells are chosen are in cover/tuning.h. */
#ifndef PSC_EVIDENCE_ASSUMPTIONS_H
#define PSC_EVIDENCE_ASSUMPTIONS_H

#define PSC_DEGREE (3.14159265358979323846 / 180)

/* ---- Noise ---- */

/* Noise where the sensor does not state it: of any range, m, and of a depth camera's, 1/m. */
#define PSC_USUAL_NOISE 0.01
#define PSC_USUAL_CAMERA_GROWTH 0.002
/* Ranges noisier than this are not used, m. */
#define PSC_MOST_NOISE 0.2
/* A range may be too long by this many standard deviations. */
#define PSC_NOISE_ALLOWANCE 2.5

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

/* ---- What a return is part of ---- */

/* A solid thing is at least this wide and tall, m, so beams that are closer cannot all miss it. A
 * VLP-16 sees no more of a person close by. */
#define PSC_SOLID_WIDTH 0.08
#define PSC_SOLID_HEIGHT 0.2
/* Glass returns within this angle of its normal, rad, and is flat to within this, m. */
#define PSC_PANE_ANGLE 0.28
#define PSC_PANE_FLATNESS 0.012
/* Close by, its patch is narrower than a solid thing, but spans this angle, rad. */
#define PSC_PANE_GLINT 0.035

/* ---- What clears a hit ---- */

/* How many passing looks a hit outlasts: as a suspect, at first, and at most. */
enum { PSC_SUSPECT_STRENGTH = 1, PSC_FIRST_STRENGTH = 2, PSC_FULL_STRENGTH = 4 };
/* Beams this close together cannot both miss the thinnest thing that counts, m. */
#define PSC_SHARP_SPACING 0.03
/* A surface that seems to have moved back by less is still there, and the poses are off, m. */
#define PSC_DRIFT 0.35
/* A sensor has moved when it has gone this far, m. */
#define PSC_MOVE 0.1

/* ---- What is free without being seen ---- */

/* A sensor and its mount fill at least a ball of this radius, m. */
#define PSC_HOUSING 0.05

/* ---- Rounding ---- */

/* A cell's facets come in by this much, which covers single precision, in voxels. */
#define PSC_INFLATION_ROUNDING 2e-3
/* A cut lies this much further in than it need, so that rounding does not call for another, m. */
#define PSC_CUT_SLACK 1e-4

#endif
