/* Tells what a file is. */
#ifndef PSC_IO_FORMAT_H
#define PSC_IO_FORMAT_H

#include "polyscout/support/stream.h"

typedef enum psc_format {
    FORMAT_PCD,
    FORMAT_PLY,
    FORMAT_LAS,
    FORMAT_NPY,
    FORMAT_KITTI,
    FORMAT_TABLE,
    FORMAT_3DTK,
    FORMAT_IMAGE,
    FORMAT_CARMEN,
    FORMAT_MCAP,
    FORMAT_DB3,
    FORMAT_ROS1,
    FORMAT_YAML,
    FORMAT_JSON,
    FORMAT_UNKNOWN
} psc_format;

static inline bool format_is_bag(psc_format format) {
    return format >= FORMAT_MCAP && format <= FORMAT_ROS1;
}

const char *psc_format_name(psc_format format);
/* In any case, and before a further ".gz". */
bool psc_has_extension(const char *path, const char *extension);
psc_format psc_format_by_name(const char *path);
/* From its first few thousand bytes. */
psc_format psc_format_by_content(const uint8_t *bytes, size_t size);
/* Opens the file as its format needs, and tells that by its content where that shows it. Fails for
 * a format that is not read. Close the stream in either case. */
psc_status psc_format_open(psc_stream *stream, const char *path, psc_format *format,
                           psc_error *error);
psc_status psc_format_of(const char *path, psc_format *format, psc_error *error);

#endif
