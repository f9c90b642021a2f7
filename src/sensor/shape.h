/* What a return was part of, which decides what kind of look can show that it has gone. */
#ifndef PSC_SENSOR_SHAPE_H
#define PSC_SENSOR_SHAPE_H

typedef enum psc_shape {
    PSC_SHAPE_THIN = 0,  /* may slip between the beams either way, as a table's top does */
    PSC_SHAPE_POLE = 1,  /* upright and narrow */
    PSC_SHAPE_SOLID = 2, /* upright and wide */
    PSC_SHAPE_PANE = 3   /* may be glass, which returns only along its normal */
} psc_shape;

#endif
