/* The poses of past scans, as they came and as they are now. Not every scan keeps its own: the
 * others go with the nearest that does. */
#ifndef PSC_MAPPER_POSE_LOG_H
#define PSC_MAPPER_POSE_LOG_H

#include "base/base.h"
#include "geometry/motion.h"
#include "polyscout/scan.h"

/* Of what no correction moves. */
#define PSC_NO_SCAN UINT32_MAX

typedef struct psc_packed_pose {
    double position[3];
    float turn[4]; /* a quaternion */
} psc_packed_pose;

typedef struct psc_key {
    psc_packed_pose made, now; /* of the sensor */
    double time;               /* s */
    double travel;             /* of the robot since the first scan, m */
    uint32_t scan, sensor;
} psc_key;

typedef struct psc_pose_log {
    PSC_ARRAY(psc_key) keys; /* in order of scan */
    psc_pose mounts[PSC_MAX_SENSORS];
    double travel, paced_at[3]; /* where the robot was when that last grew, m */
} psc_pose_log;

psc_packed_pose psc_pose_pack(const psc_pose *pose);
psc_pose psc_pose_unpack(const psc_packed_pose *packed);

/* The centre is the robot's. The log must have room for one more. */
void psc_log_add(psc_pose_log *log, uint32_t number, const psc_scan *scan, const double centre[3]);
/* Keeps every second of the keys from one on, and the last. */
void psc_log_thin(psc_pose_log *log, size_t first);
/* The index of the first key of this scan or a later one. */
size_t psc_log_from(const psc_pose_log *log, uint64_t scan);
/* The index of the key that a scan goes with; the count if there is none. */
size_t psc_log_key_of(const psc_pose_log *log, uint64_t scan);
/* The scan that was taken nearest to a point, to within a pace; or PSC_NO_SCAN. Writes how near. */
uint32_t psc_log_nearest(const psc_pose_log *log, int dim, const double point[3], double *distance);

#endif
