#include "io/pose_file.h"

#include "io/rotation.h"
#include "io/table.h"
#include "io/words.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>
#include <string.h>

typedef enum pose_form { MATRIX, MATRIX_ROWS, QUATERNION, ANGLES } pose_form;

/* Columns; -1 where there is none. */
typedef struct pose_columns {
    pose_form form;
    int time, nanoseconds, position[3], turn[4]; /* w x y z, or roll pitch yaw */
    size_t width, first;                         /* a matrix starts at first */
} pose_columns;

double psc_stamp_seconds(double stamp) {
    return stamp / (stamp > 1e17 ? 1e9 : stamp > 1e14 ? 1e6 : stamp > 1e11 ? 1e3 : 1);
}

static bool find_named(const psc_table *table, pose_columns *columns) {
    static const char *const positions[] = {"x tx px posx *positionx *translationx prsrx xm",
                                            "y ty py posy *positiony *translationy prsry ym",
                                            "z tz pz posz *positionz *translationz prsrz zm"};
    static const char *const parts[] = {"qw quatw rotw *orientationw *rotationw *quaternionw qrsw",
                                        "qx quatx rotx *orientationx *rotationx *quaternionx qrsx",
                                        "qy quaty roty *orientationy *rotationy *quaterniony qrsy",
                                        "qz quatz rotz *orientationz *rotationz *quaternionz qrsz"};
    static const char *const angles[] = {"roll rollrad rolldeg", "pitch pitchrad pitchdeg",
                                         "yaw theta heading yawrad yawdeg"};
    columns->time =
        psc_table_column(table, "*headerstamp *stampsec timestamp stamp time t sec secs timestamps "
                                "times timesec timestampns timens timestampsec");
    columns->nanoseconds = psc_table_column(table, "nsec nsecs *nanosec");
    columns->form = QUATERNION;
    for (int k = 0; k < 4; k++)
        if ((columns->turn[k] = psc_table_column(table, parts[k])) < 0)
            columns->form = ANGLES;
    for (int k = 0; k < 3; k++) {
        columns->position[k] = psc_table_column(table, positions[k]);
        if (columns->form == ANGLES)
            columns->turn[k] = psc_table_column(table, angles[k]);
    }
    return columns->position[0] >= 0 && columns->position[1] >= 0 && columns->turn[2] >= 0;
}

/* Seven numbers do not say where w is, but a trajectory that starts at the identity does. */
static psc_status guess_order(psc_table *table, const psc_read_options *options, bool *w_first) {
    double v[7];
    for (size_t k = 0; k < 7; k++)
        PSC_TRY(psc_table_number(table, k, &v[k]));
    *w_first = fabs(v[3]) > 0.999;
    if (vec_norm(v) > 0.1 || (!*w_first && fabs(v[6]) <= 0.999))
        return STREAM_FAIL(table->stream, "seven numbers a line do not show the order of the "
                                          "quaternion; give --quaternion xyzw or wxyz");
    psc_warn(options,
             "%s: reading the quaternions as %s, which makes the first pose the "
             "identity; --quaternion says so or otherwise",
             table->stream->path, *w_first ? "wxyz" : "xyzw");
    return PSC_OK;
}

static psc_status find_columns(psc_table *table, const psc_read_options *options,
                               pose_columns *columns) {
    size_t width = columns->width = table->count;
    if (find_named(table, columns))
        return PSC_OK;
    if (table->name_count && table->delimiter != ' ' && width < 12)
        return STREAM_FAIL(table->stream, "its header must name x, y, z and either qx, qy, qz, qw "
                                          "or yaw, with roll and pitch if any");
    table->name_count = 0;
    int first = width == 8 || width == 13 || width == 17;
    *columns = (pose_columns){
        .time = first - 1, .nanoseconds = -1, .width = width, .first = (size_t)first};
    columns->form = width == 4 ? MATRIX_ROWS : width - first == 7 ? QUATERNION : MATRIX;
    if (columns->form == MATRIX && width - first != 12 && width - first != 16)
        return LINE_FAIL(table->stream,
                         "%zu columns are no pose: give 12 (3x4), 16 or four rows of 4 (4x4), 8 "
                         "(TUM), 7 (x y z and a quaternion), or a header that names them",
                         width);
    bool w_first = options->quaternion_order == PSC_QUATERNION_WXYZ;
    if (width == 7 && options->quaternion_order == PSC_QUATERNION_AUTO)
        PSC_TRY(guess_order(table, options, &w_first));
    for (int k = 0; k < 3; k++) {
        columns->position[k] = first + k;
        columns->turn[1 + k] = first + 3 + w_first + k;
    }
    columns->turn[0] = first + (w_first ? 3 : 6);
    return PSC_OK;
}

/* In the header's unit; a column that is absent reads as 0. */
static psc_status read_measure(psc_table *table, int column, double *value) {
    *value = 0;
    if (column < 0)
        return PSC_OK;
    PSC_TRY(psc_table_number(table, (size_t)column, value));
    double unit = psc_table_unit(table, (size_t)column);
    *value *= unit > 0 ? unit : 1;
    return isfinite(*value) ? PSC_OK
                            : LINE_FAIL(table->stream, "column %d is not finite", column + 1);
}

static psc_status read_angles(psc_table *table, const pose_columns *columns, double angles[3]) {
    for (int k = 0; k < 3; k++) {
        int column = columns->turn[k];
        PSC_TRY(read_measure(table, column, &angles[k]));
        if (column < 0 || psc_table_unit(table, (size_t)column) > 0)
            continue;
        if (strstr(table->names[column], "deg"))
            angles[k] *= PSC_PI / 180;
        else if (fabs(angles[k]) > 2 * PSC_PI + 0.01 && !strstr(table->names[column], "rad"))
            return LINE_FAIL(table->stream,
                             "an angle of %g looks like degrees; name its column "
                             "'%.20s [deg]' or '%.20s [rad]'",
                             angles[k], table->names[column], table->names[column]);
    }
    return PSC_OK;
}

/* Reads on to the matrix's last row; a file may end after three. */
static psc_status read_matrix(psc_table *table, const pose_columns *columns, double values[16],
                              size_t *count) {
    *count = 0;
    do {
        PSC_TRY(psc_table_check_width(table, columns->width));
        for (size_t k = columns->first; k < columns->width; k++)
            PSC_TRY(psc_table_number(table, k, &values[(*count)++]));
    } while (columns->form == MATRIX_ROWS && *count < 16 && psc_table_next(table));
    return *count >= 12 ? PSC_OK
                        : LINE_FAIL(table->stream, "truncated: the last matrix is not whole");
}

static psc_status read_pose(psc_table *table, const pose_columns *columns, psc_timed_pose *timed) {
    PSC_TRY(psc_table_check_width(table, columns->width));
    double values[16], position[3], nanoseconds;
    PSC_TRY(read_measure(table, columns->time, &timed->time));
    PSC_TRY(read_measure(table, columns->nanoseconds, &nanoseconds));
    timed->time = columns->time < 0 ? NAN : psc_stamp_seconds(timed->time) + 1e-9 * nanoseconds;
    const char *fault = NULL;
    if (columns->form == MATRIX || columns->form == MATRIX_ROWS) {
        size_t count;
        PSC_TRY(read_matrix(table, columns, values, &count));
        fault = psc_pose_of_matrix(values, count, &timed->pose);
    } else {
        for (int k = 0; k < 3; k++)
            PSC_TRY(read_measure(table, columns->position[k], &position[k]));
        if (columns->form == ANGLES) {
            PSC_TRY(read_angles(table, columns, values));
            timed->pose = psc_pose_of_angles(position, values);
            return PSC_OK;
        }
        for (int k = 0; k < 4; k++)
            PSC_TRY(read_measure(table, columns->turn[k], &values[k]));
        fault = psc_pose_of_quaternion(position, values, &timed->pose);
    }
    return fault ? LINE_FAIL(table->stream, "%s", fault) : PSC_OK;
}

static psc_status read_poses(psc_stream *stream, const psc_read_options *options,
                             psc_pose_history *poses) {
    psc_table table = {.stream = stream};
    pose_columns columns = {0};
    if (!psc_table_next(&table))
        return STREAM_FAIL(stream, "it holds no poses");
    PSC_TRY(find_columns(&table, options, &columns));
    do {
        psc_timed_pose timed;
        PSC_TRY(read_pose(&table, &columns, &timed));
        if (options->pose_scale > 0)
            vec_scale(timed.pose.position, timed.pose.position, options->pose_scale);
        if (poses->count == PSC_MAX_POSES)
            return STREAM_FAIL(stream, "more poses than the limit of %d", PSC_MAX_POSES);
        if (!PSC_PUSH(*poses, timed))
            return PSC_OUT_OF_MEMORY;
    } while (psc_table_next(&table));
    return stream->status;
}

psc_status psc_pose_file_read(const char *path, const psc_read_options *options,
                              psc_pose_history *poses, psc_error *error) {
    psc_stream stream;
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = read_poses(&stream, options, poses);
    psc_stream_close(&stream);
    return status;
}

static int by_time(const void *first, const void *second) {
    const psc_timed_pose *a = first, *b = second;
    return (a->time > b->time) - (a->time < b->time);
}

void psc_poses_sort(psc_pose_history *poses) {
    if (poses->count)
        qsort(poses->items, poses->count, sizeof *poses->items, by_time);
}

static psc_status find_calibration(psc_stream *stream, psc_pose *lidar_to_camera) {
    for (char *line; (line = psc_stream_line(stream));) {
        const char *key = psc_next_word(&line);
        if (!key || (strcmp(key, "Tr:") != 0 && strncmp(key, "Tr_velo", 7) != 0))
            continue;
        double values[12];
        for (int k = 0; k < 12; k++)
            if (!psc_parse_number(psc_next_word(&line), &values[k]))
                return LINE_FAIL(stream, "Tr needs 12 numbers");
        const char *fault = psc_pose_of_matrix(values, 12, lidar_to_camera);
        return fault ? LINE_FAIL(stream, "%s", fault) : PSC_OK;
    }
    return STREAM_FAIL(stream, "it has no line 'Tr:', the transform from lidar to camera");
}

psc_status psc_calibration_read(const char *path, psc_pose *lidar_to_camera, psc_error *error) {
    psc_stream stream;
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = find_calibration(&stream, lidar_to_camera);
    psc_stream_close(&stream);
    return status;
}
