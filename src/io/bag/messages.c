#include "io/bag/messages.h"

#include "io/rotation.h"

#include <ctype.h>
#include <strings.h>

static_assert(PSC_MAX_FIELDS == 1024 && PSC_MAX_POINTS == 250000000 &&
                  PSC_MAX_DEPTH_PIXELS == 33554432,
              "as their messages say");

void psc_decode_header(psc_wire *wire, psc_header *header) {
    if (!wire->cdr)
        wire_take(wire, 4); /* ROS 1's sequence number */
    header->stamp = (double)wire_unsigned(wire, 4);
    header->stamp += 1e-9 * (double)wire_unsigned(wire, 4);
    wire_name(wire, header->frame);
}

void psc_decode_transform(psc_wire *wire, psc_message_kind kind, psc_transform *transform) {
    psc_decode_header(wire, &transform->header);
    transform->child[0] = 0;
    if (kind != MESSAGE_POSE)
        wire_name(wire, transform->child);
    double v[7];
    wire_doubles(wire, v, 7);
    transform->valid =
        !psc_pose_of_quaternion(v, (const double[]){v[6], v[3], v[4], v[5]}, &transform->pose);
}

void psc_decode_cloud(psc_wire *wire, psc_ros_cloud *cloud) {
    *cloud = (psc_ros_cloud){0};
    cloud->height = wire_unsigned(wire, 4);
    cloud->width = wire_unsigned(wire, 4);
    uint64_t left = wire_unsigned(wire, 4);
    if (left > PSC_MAX_FIELDS && left < wire_left(wire))
        wire_refuse(wire, "its points have more fields than the limit of 1024");
    for (; left && !wire->failed; left--) {
        psc_name name;
        wire_name(wire, name);
        uint32_t offset = wire_unsigned(wire, 4);
        psc_ros_cloud_add_field(cloud, name, offset, wire_unsigned(wire, 1));
        wire_value(wire, 4); /* its count */
    }
    cloud->big_endian = wire_unsigned(wire, 1);
    cloud->point_step = wire_unsigned(wire, 4);
    cloud->row_step = wire_unsigned(wire, 4);
    psc_wire data = wire_block(wire, 4);
    cloud->data = data.bytes;
    cloud->data_size = data.size;
}

/* Offsets count from the timebase. The drivers put that in the header too, and tools that move a
 * bag to another clock change the header alone. */
void psc_decode_livox(psc_wire *wire, psc_ros_cloud *cloud) {
    enum { POINT_BYTES = 19 };
    wire_value(wire, 8); /* the timebase */
    wire_take(wire, 8);  /* point_num, lidar_id and three spare bytes */
    uint64_t count = wire_unsigned(wire, 4);
    if (count > PSC_MAX_POINTS)
        wire_refuse(wire, "it has more points than the limit of 250000000");
    uint32_t step = POINT_BYTES + wire->cdr; /* CDR pads all but the last */
    const uint8_t *points = wire_take(wire, count ? (count - 1) * step + POINT_BYTES : 0);
    psc_ros_cloud_of_livox(cloud, points, (uint32_t)count, step, wire->big_endian);
}

void psc_decode_laser(psc_wire *wire, psc_ros_laser *laser) {
    double v[7]; /* the second is angle_max, and the fifth the time between scans */
    for (int k = 0; k < 7; k++)
        v[k] = wire_real(wire, 4);
    uint64_t count = wire_unsigned(wire, 4);
    *laser = (psc_ros_laser){
        v[0], v[2], v[3], v[5], v[6], wire_take(wire, 4 * count), count, wire->big_endian};
}

void psc_decode_image(psc_wire *wire, const char *topic, psc_depth_image *image) {
    *image = (psc_depth_image){0};
    image->height = wire_unsigned(wire, 4);
    image->width = wire_unsigned(wire, 4);
    psc_name encoding;
    wire_name(wire, encoding);
    image->big_endian = wire_unsigned(wire, 1);
    image->row_step = wire_unsigned(wire, 4);
    psc_wire data = wire_block(wire, 4);
    image->pixels = data.bytes;
    if (!strcmp(encoding, "32FC1"))
        image->type = (psc_scalar){'F', 4};
    else if (!strcmp(encoding, "16UC1") || (!strcmp(encoding, "mono16") && strstr(topic, "depth")))
        image->type = (psc_scalar){'U', 2};
    if (image->type.kind && (uint64_t)image->width * image->height > PSC_MAX_DEPTH_PIXELS)
        wire_refuse(wire, "it has more pixels than the limit of 33554432");
    if (image->type.kind)
        wire->failed |= !image->width || !image->height ||
                        image->row_step < (uint64_t)image->width * image->type.size ||
                        (uint64_t)image->row_step * image->height > data.size;
}

static bool has_word(const char *text, const char *word) {
    const size_t length = strlen(word);
    for (const char *at = text; *at; at++)
        if (!strncasecmp(at, word, length) && (at == text || !isalpha((unsigned char)at[-1])) &&
            !isalpha((unsigned char)at[length]))
            return true;
    return false;
}

bool psc_topic_is_rectified(const char *topic) {
    const char *last = psc_base_name(topic), *telling = has_word(last, "raw") ? last : topic;
    return has_word(telling, "rect") || has_word(telling, "rectified");
}

/* The matrices are those of the whole sensor, of which an image may be a binned part. */
static psc_intrinsics crop(const double *matrix, size_t columns, const double binning[2],
                           const double corner[2], const uint64_t size[2]) {
    return (psc_intrinsics){matrix[0] / binning[0],
                            matrix[columns + 1] / binning[1],
                            (matrix[2] - corner[0]) / binning[0],
                            (matrix[columns + 2] - corner[1]) / binning[1],
                            .width = (size_t)((double)size[0] / binning[0]),
                            .height = (size_t)((double)size[1] / binning[1])};
}

void psc_decode_camera_info(psc_wire *wire, psc_camera_info *info) {
    uint64_t size[2];
    size[1] = wire_unsigned(wire, 4);
    size[0] = wire_unsigned(wire, 4);
    psc_name model;
    wire_name(wire, model);
    double distortion[8] = {0}, k[9], rotation[9], p[12], binning[2], corner[2];
    uint64_t count = wire_unsigned(wire, 4);
    bool radial = !strcmp(model, "plumb_bob") || !strcmp(model, "rational_polynomial");
    bool fisheye = !strcmp(model, "equidistant") || !strcmp(model, "fisheye");
    info->known_model = true;
    for (uint64_t i = 0; i < count && !wire->failed; i++) {
        double value = wire_real(wire, 8);
        if ((radial && i < 8) || (fisheye && i < 4))
            distortion[i] = value;
        else if (value != 0)
            info->known_model = false;
    }
    wire_doubles(wire, k, 9);
    wire_doubles(wire, rotation, 9);
    wire_doubles(wire, p, 12);
    for (int axis = 0; axis < 2; axis++) {
        uint64_t factor = wire_unsigned(wire, 4);
        binning[axis] = factor ? (double)factor : 1;
    }
    for (int axis = 0; axis < 2; axis++)
        corner[axis] = (double)wire_unsigned(wire, 4);
    for (int axis = 2; axis-- > 0;) {
        uint64_t part = wire_unsigned(wire, 4);
        size[axis] = part ? part : size[axis];
    }
    info->raw = crop(k, 3, binning, corner, size);
    info->rectified = p[0] != 0 ? crop(p, 4, binning, corner, size) : info->raw;
    memcpy(info->raw.distortion, distortion, sizeof distortion);
    info->raw.fisheye = fisheye;
}

static bool same_intrinsics(const psc_intrinsics *a, const psc_intrinsics *b) {
    bool same = a->fx == b->fx && a->fy == b->fy && a->cx == b->cx && a->cy == b->cy &&
                a->fisheye == b->fisheye && a->width == b->width && a->height == b->height;
    for (int k = 0; k < 8; k++)
        same &= a->distortion[k] == b->distortion[k];
    return same;
}

bool psc_same_camera(const psc_camera_info *first, const psc_camera_info *second) {
    return first->known_model == second->known_model &&
           same_intrinsics(&first->raw, &second->raw) &&
           same_intrinsics(&first->rectified, &second->rectified);
}
