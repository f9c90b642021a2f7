/* Reads clouds, and recordings as streams of posed scans. Link polyscout_io. */
#ifndef POLYSCOUT_IO_H
#define POLYSCOUT_IO_H

#include "polyscout/mapper.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum psc_quaternion_order {
    PSC_QUATERNION_AUTO = 0, /* as the header says; x y z w after a time, as in TUM's files */
    PSC_QUATERNION_XYZW = 1,
    PSC_QUATERNION_WXYZ = 2
} psc_quaternion_order;

typedef enum psc_points_frame {
    PSC_POINTS_AUTO = 0, /* the sensor's, but refused when they look like the world's */
    PSC_POINTS_IN_SENSOR = 1,
    PSC_POINTS_IN_WORLD = 2 /* the poses then say only where the sensor was */
} psc_points_frame;

/* What becomes of the times that scans give their points. */
typedef enum psc_deskewing {
    PSC_DESKEW_CHECKED = 0,   /* they are used, unless the scans agree better if read otherwise */
    PSC_DESKEW_AS_STATED = 1, /* they are used */
    PSC_DESKEW_NEVER = 2      /* the scans are deskewed already */
} psc_deskewing;

/* Which time a bag's scans, transforms and odometry are taken to be of. */
typedef enum psc_stamps {
    PSC_STAMPS_HEADER = 0,
    PSC_STAMPS_RECORDED = 1 /* when each was logged: for stamps on other clocks, or of 0 */
} psc_stamps;

/* A field left NULL or 0 is looked for in or beside the data; the error says if it is needed. */
typedef struct psc_read_options {
    size_t size;
    const char *poses;       /* a file, or a folder with one file a scan */
    const char *times;       /* one time a scan, s, to match timed poses with */
    const char *calibration; /* KITTI's calib.txt, for poses of its camera */
    psc_quaternion_order quaternion_order;
    psc_pose sensor_offset; /* sensor to the body whose poses are given */
    double max_pose_gap;    /* poses further apart are not interpolated, s */
    psc_points_frame points_frame;
    double scale;           /* m a unit of the points; 0 is 1, but refuses what looks like mm */
    double pose_scale;      /* m a unit of the positions in pose files; 0 is 1 */
    const char *intrinsics; /* of depth images: "fx,fy,cx,cy" in pixels, or a file */
    double depth_scale;     /* units a metre in 16-bit depth images; 0 is 1000 */
    /* For bags. */
    const char *topic;
    const char *fixed_frame;
    const char *sensor_frame; /* where the beams start, when the points are in another frame */
    const char *body_frame;   /* the sensor is at sensor_offset in this frame, whatever tf says */
    const char *odometry;     /* the topic of the poses, in place of /tf */
    /* Its fields that are not 0 override what the data says, but never widen the range or view. */
    const psc_sensor *sensor;
    /* Hears of whatever was skipped or assumed. */
    void (*warn)(void *context, const char *message);
    void *warn_context;
    const char *base_frame; /* of the robot's centre in a bag, from which mounts are measured */
    /* In place of topic: several sensors of one robot, up to PSC_MAX_SENSORS. Their scans come in
     * order of time, and each has its topic's place in this list as its sensor_id. */
    const char *const *topics;
    size_t topic_count;
    /* NULL, or an entry a topic, which stands in for sensor or sensor_frame unless it is NULL. */
    const psc_sensor *const *topic_sensors;
    const char *const *topic_sensor_frames;
    psc_deskewing deskewing;
    psc_stamps stamps;
} psc_read_options;

PSC_API void psc_read_defaults(psc_read_options *options, size_t size);

/* A pose as people write it: x, y, z, and then nothing, or roll, pitch and yaw in radians, or a
 * unit quaternion, which is x y z w unless the order says otherwise. */
PSC_API psc_status psc_pose_from_numbers(const double *numbers, size_t count,
                                         psc_quaternion_order order, psc_pose *pose,
                                         psc_error *error);

/* The sensor's poses from whatever the options' `poses` may name, which this path stands in for.
 * The quaternion order, pose scale, calibration and sensor offset apply, and `times` to poses that
 * have none. Poses with times come in order of time; others come as written, with times of 0. The
 * caller frees them with psc_free. */
PSC_API psc_status psc_poses_read(const char *path, const psc_read_options *options,
                                  psc_timed_pose **poses, size_t *count, bool *timed,
                                  psc_error *error);

typedef struct psc_timed_position {
    double time;        /* s */
    double position[3]; /* m */
} psc_timed_position;

/* A table's columns t, x, y and, if dim is 3, z: by their names, or else the first. Others are
 * passed over, and the times may not fall. The caller frees them with psc_free. */
PSC_API psc_status psc_positions_read(const char *path, int dim, psc_timed_position **positions,
                                      size_t *count, psc_error *error);

/* The finite points of one file, as stored, or of the whole map in LIO-SAM's folder. The caller
 * frees them with psc_free. */
PSC_API psc_status psc_cloud_read(const char *path, const psc_read_options *options,
                                  double **points, size_t *count, psc_error *error);

/* A ROS map_server map, by its YAML file; the caller frees it, pixels and all, with psc_free. */
PSC_API psc_status psc_grid_read(const char *path, psc_grid **out, psc_error *error);
/* The same, and the options' warn hears of what was assumed. */
PSC_API psc_status psc_grid_read_with(const char *path, const psc_read_options *options,
                                      psc_grid **out, psc_error *error);

typedef enum psc_input_kind {
    PSC_INPUT_CLOUD = 0, /* one file of points, or one depth image */
    PSC_INPUT_SCANS = 1, /* a folder of those, or a CARMEN log */
    PSC_INPUT_BAG = 2,
    PSC_INPUT_GRID = 3,
    PSC_INPUT_MAP = 4 /* JSON */
} psc_input_kind;

PSC_API psc_status psc_input_kind_of(const char *path, psc_input_kind *kind, psc_error *error);

typedef struct psc_topic_summary {
    const char *name, *type;
    const char *frame; /* empty if it has none, or is of a type that is not read */
    size_t message_count;
    bool holds_scans;
} psc_topic_summary;

typedef struct psc_link_summary {
    const char *parent, *child;
    bool is_static;
} psc_link_summary;

/* Made by the library alone, and read-only. */
typedef struct psc_bag_summary {
    const char *format;
    size_t file_count, message_count;
    double start, end; /* of the logging, s */
    size_t topic_count, link_count;
    const psc_topic_summary *topics; /* by name */
    const psc_link_summary *links;   /* of tf's tree */
} psc_bag_summary;

/* Reads a whole bag, given as a file or a folder. */
PSC_API psc_status psc_bag_summarise(const char *path, const psc_read_options *options,
                                     psc_bag_summary **out, psc_error *error);
PSC_API void psc_bag_summary_destroy(psc_bag_summary *summary);

typedef struct psc_recording psc_recording;

/* Inputs are files, taken as given, or folders, whose files are taken in natural order. They are
 * all scan files, all CARMEN logs or all parts of a bag. The options' texts must last as
 * long as the recording. */
PSC_API psc_status psc_recording_open(const char *const *inputs, size_t input_count,
                                      const psc_read_options *options, psc_recording **out,
                                      psc_error *error);
PSC_API void psc_recording_close(psc_recording *recording);
/* How many scans to expect at most, or 0 if that is not known. */
PSC_API size_t psc_recording_length(const psc_recording *recording);
/* Whether its scans' times are real: stamps, or those of their names, poses or a file of times.
 * Otherwise each scan's time is 0, or the id of its pose, and only their order means anything. */
PSC_API bool psc_recording_is_timed(const psc_recording *recording);
/* Sets scan to NULL after the last. A scan, which always has a sensor, lasts until the next call.
 */
PSC_API psc_status psc_recording_next(psc_recording *recording, const psc_scan **scan,
                                      psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
