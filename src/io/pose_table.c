/* Poses as a table: matrices, or positions with quaternions or angles. */
#include "io/pose_file.h"
#include "io/rotation.h"
#include "io/table_header.h"
#include "polyscout/support/pose.h"

#include <string.h>

enum {
    X,
    Y,
    Z,
    QW,
    QX,
    QY,
    QZ,
    ROLL,
    PITCH,
    YAW,
    TIME,
    SECONDS,
    NANOSECONDS,
    Q0,
    Q1,
    Q2,
    Q3,
    Q4,
    PHI,
    THETA,
    HEADING,
    ROLE_COUNT
};

static const psc_role ROLES[ROLE_COUNT] = {
    [X] = {"x tx px posx posex *positionx *translationx transx prsrx", QUANTITY_LENGTH},
    [Y] = {"y ty py posy posey *positiony *translationy transy prsry", QUANTITY_LENGTH},
    [Z] = {"z tz pz posz posez *positionz *translationz transz prsrz altitude alt height elevation",
           QUANTITY_LENGTH},
    [QW] = {"qw quatw rotw oriw *orientationw *rotationw *quaternionw qrsw", QUANTITY_NONE},
    [QX] = {"qx quatx rotx orix *orientationx *rotationx *quaternionx qrsx", QUANTITY_NONE},
    [QY] = {"qy quaty roty oriy *orientationy *rotationy *quaterniony qrsy", QUANTITY_NONE},
    [QZ] = {"qz quatz rotz oriz *orientationz *rotationz *quaternionz qrsz", QUANTITY_NONE},
    [ROLL] = {"roll rollangle", QUANTITY_ANGLE},
    [PITCH] = {"pitch pitchangle", QUANTITY_ANGLE},
    [YAW] = {"yaw yawangle psi", QUANTITY_ANGLE},
    [TIME] = {"*headerstamp timestamp stamp time t timestamps", QUANTITY_TIME},
    [SECONDS] = {"*stampsec *stampsecs sec secs seconds", QUANTITY_NONE},
    [NANOSECONDS] = {"*stampnanosec *stampnsec *stampnsecs nanosec nsec nsecs nanoseconds",
                     QUANTITY_NONE},
    [Q0] = {"q0 quat0", QUANTITY_NONE},
    [Q1] = {"q1 quat1", QUANTITY_NONE},
    [Q2] = {"q2 quat2", QUANTITY_NONE},
    [Q3] = {"q3 quat3", QUANTITY_NONE},
    [Q4] = {"q4 quat4", QUANTITY_NONE},
    [PHI] = {"phi", QUANTITY_ANGLE},
    [THETA] = {"theta th", QUANTITY_ANGLE},
    [HEADING] = {"heading", QUANTITY_ANGLE}};

static const char IRRELEVANT[] =
    "i n no nr *id *index idx *seq frame scan name file* unnamed* intensity *cov* *std* *sigma* "
    "*twist* *vel* *speed* *acc* *rate* *bias* v vx vy vz wx wy wz ax ay az vrsr* bwrss* barss*";

typedef enum pose_form { MATRIX, MATRIX_ROWS, QUATERNION, ANGLES } pose_form;

typedef struct pose_reader {
    psc_table table;
    psc_table_header header;
    const psc_read_options *options;
    pose_form form;
    size_t width, first; /* a matrix starts in the column first */
} pose_reader;

double psc_stamp_seconds(double stamp) {
    return stamp / (stamp > 1e17 ? 1e9 : stamp > 1e14 ? 1e6 : stamp > 1e11 ? 1e3 : 1);
}

static void give_role(int *column, int to, int from) {
    if (column[to] < 0) {
        column[to] = column[from];
        column[from] = -1;
    }
}

/* Flight dynamics has phi, theta and psi for roll, pitch and yaw. Theta alone is a planar yaw. */
static void name_angles(pose_reader *r) {
    int *column = r->header.column;
    const bool by_heading = column[YAW] < 0 && column[HEADING] >= 0;
    give_role(column, YAW, HEADING);
    if (column[YAW] >= 0 && column[THETA] >= 0 && (column[PHI] >= 0 || column[ROLL] >= 0)) {
        give_role(column, ROLL, PHI);
        give_role(column, PITCH, THETA);
    } else if (column[PHI] < 0) {
        give_role(column, YAW, THETA);
    }
    if (by_heading)
        psc_warn(
            r->options,
            "%s: its heading is read as a yaw, which turns from x towards y, unlike a compass's",
            r->table.stream->path);
}

/* Four columns do not say where w is, but a trajectory that starts at the identity does. */
static psc_status guess_order(pose_reader *r, const int parts[4], bool *w_first) {
    double first, last, position[3];
    PSC_TRY(psc_table_number(&r->table, (size_t)parts[0], &first));
    PSC_TRY(psc_table_number(&r->table, (size_t)parts[3], &last));
    for (int k = 0; k < 3; k++)
        PSC_TRY(psc_table_header_value(&r->header, X + k, &position[k]));
    *w_first = fabs(first) > 0.999;
    if (vec_norm(position) > 0.1 || (!*w_first && fabs(last) <= 0.999))
        return STREAM_FAIL(r->table.stream, "its columns do not show the order of the quaternion; "
                                            "give --quaternion xyzw or wxyz");
    psc_warn(r->options,
             "%s: reading the quaternions as %s, which makes the first pose the "
             "identity; --quaternion says so or otherwise",
             r->table.stream->path, *w_first ? "wxyz" : "xyzw");
    return PSC_OK;
}

/* The order is the user's, or else the usual one for such columns, or else a guess. */
static psc_status place_quaternion(pose_reader *r, const int parts[4], psc_quaternion_order usual) {
    const psc_quaternion_order order =
        r->options->quaternion_order ? r->options->quaternion_order : usual;
    bool w_first = order == PSC_QUATERNION_WXYZ;
    if (order == PSC_QUATERNION_AUTO)
        PSC_TRY(guess_order(r, parts, &w_first));
    for (int k = 0; k < 4; k++)
        r->header.column[QW + k] = parts[w_first ? k : (k + 3) % 4];
    r->form = QUATERNION;
    return PSC_OK;
}

static bool has_all(const int *column, int first, int count) {
    while (count && column[first + count - 1] >= 0)
        count--;
    return !count;
}

static psc_status find_named_turn(pose_reader *r) {
    int *column = r->header.column;
    const char *path = r->table.stream->path;
    r->form = QUATERNION;
    /* A planar quaternion may leave out x and y. */
    if (column[QW] >= 0 && column[QZ] >= 0 && (column[QX] < 0) == (column[QY] < 0))
        return PSC_OK;
    if (has_all(column, Q0, 4) && !r->options->quaternion_order)
        psc_warn(r->options,
                 "%s: q0 is read as the quaternion's w; --quaternion says so or otherwise", path);
    if (has_all(column, Q0, 4))
        return place_quaternion(r, column + Q0, PSC_QUATERNION_WXYZ);
    if (has_all(column, Q1, 4))
        return place_quaternion(r, column + Q1, PSC_QUATERNION_AUTO);
    name_angles(r);
    r->form = column[YAW] >= 0 ? ANGLES : MATRIX;
    for (int role = QW; role <= QZ; role++)
        column[role] = -1;
    return PSC_OK;
}

/* TUM's order is no safe guess under a comment that speaks of the other. */
static psc_quaternion_order usual_order(const psc_table *table) {
    static const psc_role other = {"*wxyz* *wfirst* *scalarfirst* *qwqx*", QUANTITY_NONE};
    for (const char *line = table->preamble; line < table->preamble + table->preamble_size;
         line += strlen(line) + 1) {
        psc_simple simple;
        psc_simplify(line, SIZE_MAX, simple);
        if (psc_name_fits(simple, &other, &(double){0}))
            return PSC_QUATERNION_AUTO;
    }
    return PSC_QUATERNION_XYZW;
}

/* A matrix's entries have many names, so a header can only bear out or belie their places. */
static psc_status place_by_width(pose_reader *r) {
    int *column = r->header.column;
    const size_t width = r->width;
    const int first = width == 8 || width == 13 || width == 17, rest = (int)width - first;
    r->first = (size_t)first;
    r->form = width == 4 ? MATRIX_ROWS : MATRIX;
    if (width != 4 && rest != 7 && rest != 12 && rest != 16)
        return LINE_FAIL(r->table.stream,
                         "%zu columns are no pose: give 12 (3x4), 16 or four rows of 4 (4x4), 8 "
                         "(TUM), 7 (x y z and a quaternion), or a header that names them",
                         width);
    for (int k = 0; k < 3; k++) {
        const int place = rest == 7 ? first + k : width == 4 ? 3 : first + 4 * k + 3;
        if (column[X + k] >= 0 && column[X + k] != place)
            return STREAM_FAIL(r->table.stream,
                               "its header does not fit a matrix [R|t], row by row");
        column[X + k] = place;
    }
    static const psc_role counter = {"*id *index idx frame scan n no", QUANTITY_NONE};
    const psc_cut_line *names = &r->header.names;
    const bool counts =
        names->count == width && psc_name_fits(names->cells[0], &counter, &(double){0});
    column[TIME] = first && !counts ? 0 : -1;
    column[SECONDS] = column[NANOSECONDS] = -1;
    const int parts[4] = {first + 3, first + 4, first + 5, first + 6};
    return rest == 7
               ? place_quaternion(r, parts, first ? usual_order(&r->table) : PSC_QUATERNION_AUTO)
               : PSC_OK;
}

static psc_status find_columns(pose_reader *r) {
    psc_table_header *header = &r->header;
    int *column = header->column;
    r->width = r->table.count;
    r->form = MATRIX;
    PSC_TRY(psc_table_header_read(header, &r->table, ROLES, ROLE_COUNT));
    if (column[X] >= 0 && column[Y] >= 0)
        PSC_TRY(find_named_turn(r));
    if (r->form == MATRIX && r->width < 12 && (header->known || header->is_delimited))
        return STREAM_FAIL(
            r->table.stream,
            "its header '%.120s' must name x, y, z and either qx, qy, qz, qw or yaw, "
            "with roll and pitch if any",
            header->names.line);
    const bool named = r->form != MATRIX;
    if (!named)
        PSC_TRY(place_by_width(r));
    /* Beside a quaternion, angles only repeat it. */
    for (int role = Q0; r->form == ANGLES && role < ROLE_COUNT; role++)
        column[role] = -1;
    return psc_table_header_settle(
        header,
        named ? IRRELEVANT : "r* m* t* a* p* 0* 1* 2* 3* 4* 5* 6* 7* 8* 9* *id *index frame",
        r->options->pose_scale, "--pose-scale", r->options);
}

/* Nanoseconds belong to whole seconds, and not to a time that has them already. */
static psc_status read_time(const pose_reader *r, double *time) {
    const psc_table_header *header = &r->header;
    const int *column = header->column;
    const bool in_parts = column[SECONDS] >= 0 && (column[NANOSECONDS] >= 0 || column[TIME] < 0);
    const int role = in_parts ? SECONDS : TIME;
    double stated, nanoseconds;
    PSC_TRY(psc_table_header_value(header, role, &stated));
    PSC_TRY(psc_table_header_value(header, NANOSECONDS, &nanoseconds));
    *time = column[role] < 0 ? NAN : header->unit[role] > 0 ? stated : psc_stamp_seconds(stated);
    if (*time == floor(stated) && nanoseconds < 1e9)
        *time += 1e-9 * nanoseconds;
    return PSC_OK;
}

static psc_status read_angles(pose_reader *r, const double position[3], psc_pose *pose) {
    double angles[3];
    for (int k = 0; k < 3; k++) {
        PSC_TRY(psc_table_header_value(&r->header, ROLL + k, &angles[k]));
        if (r->header.unit[ROLL + k] > 0 || fabs(angles[k]) <= 2 * PSC_PI + 0.01)
            continue;
        return LINE_FAIL(r->table.stream,
                         "an angle of %g looks like degrees; add [deg] or [rad] to the name of "
                         "each angle's column",
                         angles[k]);
    }
    *pose = psc_pose_of_angles(position, angles);
    return PSC_OK;
}

/* Reads on to the matrix's last row; a file may end after three. The corner is left for the caller
 * to judge, since BALM keeps the time there. */
static psc_status read_matrix(pose_reader *r, psc_pose *pose, double *corner) {
    psc_table *table = &r->table;
    double values[16] = {[15] = 1};
    size_t count = 0;
    do {
        PSC_TRY(psc_table_check_width(table, r->width));
        for (size_t k = r->first; k < r->width; k++)
            PSC_TRY(psc_table_number(table, k, &values[count++]));
    } while (r->form == MATRIX_ROWS && count < 16 && psc_table_next(table));
    if (count < 12)
        return LINE_FAIL(table->stream, "truncated: the last matrix is not whole");
    for (int k = 0; k < 3; k++)
        values[4 * k + 3] *= r->header.unit[X + k] > 0 ? r->header.unit[X + k] : 1;
    *corner = values[15];
    values[15] = isfinite(*corner);
    const char *fault = psc_pose_of_matrix(values, 16, pose);
    return fault ? LINE_FAIL(table->stream, "%s", fault) : PSC_OK;
}

static psc_status read_pose(pose_reader *r, psc_timed_pose *timed) {
    PSC_TRY(psc_table_check_width(&r->table, r->width));
    PSC_TRY(read_time(r, &timed->time));
    if (r->form == MATRIX || r->form == MATRIX_ROWS) {
        double corner;
        PSC_TRY(read_matrix(r, &timed->pose, &corner));
        if (!isnan(timed->time) && fabs(corner - 1) > 1e-4)
            return LINE_FAIL(r->table.stream, "the last row of the matrix is not 0 0 0 1");
        timed->time = isnan(timed->time) ? corner : timed->time;
        return PSC_OK;
    }
    double values[QZ + 1];
    for (int role = X; role <= QZ; role++)
        PSC_TRY(psc_table_header_value(&r->header, role, &values[role]));
    if (r->form == ANGLES)
        return read_angles(r, values, &timed->pose);
    const char *fault = psc_pose_of_quaternion(values, values + QW, &timed->pose);
    return fault ? LINE_FAIL(r->table.stream, "%s", fault) : PSC_OK;
}

/* The matrices' corners are all 1, or else are times, which rise. */
static psc_status judge_corners(psc_stream *stream, psc_timed_pose *poses, size_t count) {
    bool ones = true, rising = count > 1 || poses[0].time > 1e8;
    for (size_t i = 0; i < count; i++) {
        ones &= fabs(poses[i].time - 1) < 1e-4;
        rising &= !i || poses[i].time > poses[i - 1].time;
    }
    if (!ones && !rising)
        return STREAM_FAIL(stream, "the last row of a matrix is not 0 0 0 1, nor do the last "
                                   "corners rise as times would");
    for (size_t i = 0; i < count; i++)
        poses[i].time = ones ? NAN : psc_stamp_seconds(poses[i].time);
    return PSC_OK;
}

psc_status psc_pose_table_read(psc_stream *stream, const psc_read_options *options,
                               psc_pose_history *poses) {
    pose_reader r = {.table.stream = stream, .options = options};
    if (!psc_table_next(&r.table))
        return STREAM_FAIL(stream, "it holds no poses");
    PSC_TRY(find_columns(&r));
    const psc_row_limit limit = {"poses", PSC_MAX_POSES, r.form == MATRIX_ROWS ? 4 : 1, 0};
    const size_t before = poses->count;
    do {
        psc_timed_pose timed;
        PSC_TRY(psc_check_rows(stream, poses->count - before, &limit));
        PSC_TRY(read_pose(&r, &timed));
        if (!PSC_PUSH(*poses, timed))
            return PSC_OUT_OF_MEMORY;
    } while (psc_table_next(&r.table));
    PSC_TRY(stream->status);
    const bool by_corners =
        (r.form == MATRIX || r.form == MATRIX_ROWS) && r.header.column[TIME] < 0;
    return by_corners ? judge_corners(stream, poses->items + before, poses->count - before)
                      : PSC_OK;
}
