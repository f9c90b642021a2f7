/* ASPRS LAS 1.0 to 1.4. Every point format starts with three scaled integers. */
#include "io/cloud.h"

#include <math.h>

/* Places in the public header block. */
enum {
    VERSION_MINOR = 25,
    HEADER_SIZE = 94,
    POINTS_OFFSET = 96,
    POINT_FORMAT = 104,
    RECORD_SIZE = 105,
    LEGACY_COUNT = 107,
    SCALES = 131,
    OFFSETS = 155,
    SHORTEST_HEADER = 227,
    WAVEFORMS = 227,
    EXTENDED_RECORDS = 235,
    COUNT = 247
};

psc_status psc_las_read(psc_stream *stream, psc_cloud *cloud) {
    const uint8_t *header;
    size_t size = psc_stream_peek(stream, COUNT + 8, &header);
    if (size < SHORTEST_HEADER || header[0] != 'L')
        return STREAM_FAIL(stream, "truncated, or not a LAS file: it has no whole header");
    if (header[POINT_FORMAT] & 0xc0)
        return STREAM_FAIL(stream, "it is compressed (LAZ); unpack it with laszip or PDAL");
    uint64_t count = load_little(header + LEGACY_COUNT, 4);
    if (!count && header[VERSION_MINOR] >= 4 && size == COUNT + 8 &&
        load_little(header + HEADER_SIZE, 2) >= size)
        count = load_little(header + COUNT, 8);
    size_t stride = load_little(header + RECORD_SIZE, 2);
    uint64_t start = load_little(header + POINTS_OFFSET, 4);
    const bool has_trailer =
        header[VERSION_MINOR] >= 3 && size == COUNT + 8 &&
        (load_little(header + WAVEFORMS, 8) ||
         (header[VERSION_MINOR] >= 4 && load_little(header + EXTENDED_RECORDS, 8)));
    double scale[3], offset[3];
    for (int k = 0; k < 3; k++) {
        scale[k] = psc_scalar_load((psc_scalar){'F', 8}, header + SCALES + 8 * k, false);
        offset[k] = psc_scalar_load((psc_scalar){'F', 8}, header + OFFSETS + 8 * k, false);
        if (!isnormal(scale[k]) || !isfinite(offset[k]) || stride < 20 || start < SHORTEST_HEADER)
            return STREAM_FAIL(stream, "its LAS header is corrupt");
    }
    if (!psc_stream_skip(stream, start))
        return psc_fail_truncated(stream, count, 0);
    const psc_scalar whole = {'I', 4};
    const psc_layout layout = {{whole, whole, whole}, {0, 4, 8}, {stride, stride, stride}, false};
    PSC_TRY(psc_points_read(&cloud->points, &layout, stream, count));
    for (size_t i = 0; i < cloud->points.count; i++)
        for (int k = 0; k < 3; k++)
            cloud->points.items[i].xyz[k] = cloud->points.items[i].xyz[k] * scale[k] + offset[k];
    return has_trailer ? PSC_OK : psc_check_no_more(stream, count, stride);
}
