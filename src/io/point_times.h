/* The times of a scan's points, as seconds after its stamp. Drivers agree on nothing:
 *
 *     Velodyne     time         float32   s    from the stamp, which is usually the last packet's
 *     Ouster       t            uint32    ns   from the stamp, the first column's
 *     Hesai        timestamp    float64   s    absolute; the stamp is the first
 *     RoboSense    timestamp    float64   s    absolute; the stamp is the first or the last
 *     Livox        timestamp    float64   ns   absolute; the stamp is the first
 *     CustomMsg    offset_time  uint32    ns   from the stamp, the first point's
 *
 * Converters keep the names and change the meanings, so the unit and the origin are told from the
 * values. */
#ifndef PSC_IO_POINT_TIMES_H
#define PSC_IO_POINT_TIMES_H

#include "io/cloud.h"

typedef enum psc_times_verdict {
    TIMES_PLAIN,       /* read as some driver writes them; or there are none */
    TIMES_ODD_UNIT,    /* in milli- or microseconds, to judge by their spread */
    TIMES_OTHER_CLOCK, /* far from the stamp, so the first is taken to be at it */
    TIMES_IMPLAUSIBLE  /* they describe no sweep, and were dropped */
} psc_times_verdict;

/* Converts the cloud's times and sets its span. The period between scans is 0 if it is unknown. */
psc_times_verdict psc_point_times_convert(psc_cloud *cloud, double stamp, double period);

#endif
