/* Bare float32 records: KITTI's x y z reflectance, or with a ring too in nuScenes' .pcd.bin. */
#include "io/cloud.h"
#include "io/format.h"
#include "io/read_limits.h"

psc_status psc_kitti_read(psc_stream *stream, psc_cloud *cloud) {
    const psc_scalar single = {'F', 4};
    size_t stride = psc_has_extension(stream->path, ".pcd.bin") ? 20 : 16, implausible = 0;
    const psc_layout layout = {
        {single, single, single}, {0, 4, 8}, {stride, stride, stride}, false};
    const uint8_t *bytes;
    for (size_t size; (size = psc_stream_peek(stream, 4096 * stride, &bytes));) {
        PSC_TRY(psc_check_records(stream, cloud->points.count, stride));
        if (size % stride)
            return STREAM_FAIL(stream,
                               "truncated, or not float32 x y z reflectance: its size is no "
                               "multiple of %zu bytes",
                               stride);
        for (size_t at = 12; at < size; at += stride) {
            double reflectance = psc_scalar_load(single, bytes + at, false);
            implausible += reflectance < 0 || reflectance > 1e9;
        }
        PSC_TRY(psc_points_read(&cloud->points, &layout, stream, size / stride));
        PSC_TRY(psc_check_point_count(stream, cloud->points.count));
    }
    /* Records of another length put coordinates, which have either sign, in the fourth place. */
    if (implausible > cloud->points.count / 20)
        return STREAM_FAIL(stream,
                           "it is not float32 x y z reflectance: %zu of %zu reflectances "
                           "are negative or huge",
                           implausible, cloud->points.count);
    return PSC_OK;
}
