/* Finds the floor in one look, to tell how high over it the robot is. */
#ifndef PSC_SENSOR_FLOOR_FINDER_H
#define PSC_SENSOR_FLOOR_FINDER_H

#include "sensor/deskew.h"

/* How far a point of the world lies over the plane that the look's lowest returns near it are on,
 * m. NAN if they show no such plane. */
double psc_height_over_floor(const psc_look *look, const double point[3], double min_range);

#endif
