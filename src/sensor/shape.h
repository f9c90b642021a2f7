/* What a return was part of, which decides what kind of look can show that it has gone. */
#ifndef PSC_SENSOR_SHAPE_H
#define PSC_SENSOR_SHAPE_H

/* A later one is the surer knowledge, and replaces an earlier. */
typedef enum psc_shape {
    PSC_SHAPE_SPECK = 0, /* most likely nothing: dust, a mixed pixel, or floor that a pose lifted */
    PSC_SHAPE_THIN = 1,  /* may slip between the beams either way, as a cable does */
    PSC_SHAPE_POLE = 2,  /* upright and narrow */
    PSC_SHAPE_SOLID = 3  /* upright and wide */
} psc_shape;

/* A return's marks are its shape and these. */
enum {
    PSC_MARK_SHAPE = 3,
    PSC_MARK_PANE = 4,      /* it may be glass, which returns only along its normal */
    PSC_MARK_LONE = 8,      /* no beam next to it agrees, so it needs a second return */
    PSC_MARK_CLOSE = 16,    /* the beams are so close that the second must be in the same octant */
    PSC_MARK_DOUBTFUL = 32, /* its whole scan may err alike, so the second must be of another */
    PSC_MARK_BLUR_SHIFT = 6 /* the top two bits are its blur, as a hit has it */
};

#endif
