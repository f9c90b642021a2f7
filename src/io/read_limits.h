/* Sizes beyond which input is refused. docs/inputs.md states them. */
#ifndef PSC_IO_READ_LIMITS_H
#define PSC_IO_READ_LIMITS_H

enum {
    PSC_MAX_POINTS = 250000000,     /* in a file or message */
    PSC_MAX_POINT_BYTES = 1 << 16,  /* of one point's record */
    PSC_MAX_FIELDS = 1024,          /* of a point, or columns of a table */
    PSC_MAX_HEADER_LINES = 4096,    /* before the data begins */
    PSC_MAX_LINE_BYTES = 1 << 22,   /* of text */
    PSC_MAX_BLOCK_BYTES = 1 << 30,  /* of a chunk, message or compressed cloud, once unpacked */
    PSC_MAX_IMAGE_PIXELS = 1 << 30, /* of an occupancy grid */
    PSC_MAX_DEPTH_PIXELS = 1 << 25,
    PSC_MAX_BEAMS = 1 << 20, /* of a planar scan */
    PSC_MAX_POSES = 20000000,
    PSC_MAX_TOPICS = 1 << 13,
    PSC_MAX_FRAMES = 4096,
    PSC_MAX_NAME_BYTES = 255, /* of a frame, topic or type */
    PSC_MAX_YAML_BYTES = 1 << 20,
    PSC_MAX_YAML_DEPTH = 16
};

#endif
