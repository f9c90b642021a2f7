/* PCD, PLY, LAS, NumPy and PNG, which their content tells apart; text, 3DTK, KITTI and PGM by name.
 */
#include "input_file.h"
#include "polyscout/io.h"

#include <math.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *name = size && bytes[0] == 'P'                                             ? "a.pgm"
                       : size > 2 && bytes[2] == 'x' && bytes[0] <= '9' && bytes[0] >= '0' ? "a.3d"
                       : size > 2 && !bytes[2] && !bytes[1]                                ? "a.bin"
                                                            : "a.csv";
    psc_read_options options;
    psc_read_defaults(&options, sizeof options);
    options.intrinsics = "4,4,2,2";
    psc_error error = {""};
    double *points;
    size_t count;
    if (psc_cloud_read(fuzz_file(name, bytes, size), &options, &points, &count, &error) != PSC_OK &&
        !error.message[0])
        abort();
    for (size_t i = 0; i < 3 * count; i++)
        if (!isfinite(points[i]))
            abort();
    psc_free(points);
    return 0;
}
