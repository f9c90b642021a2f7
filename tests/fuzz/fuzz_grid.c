/* A map_server YAML file, then a zero byte, then its image. */
#include "input_file.h"
#include "polyscout/io.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    size_t length = strnlen((const char *)bytes, size), image = length + (length < size);
    fuzz_file("image", bytes + image, size - image);
    psc_grid *grid;
    psc_grid_read(fuzz_file("map.yaml", bytes, length), &grid, NULL);
    for (size_t i = 0; grid && i < grid->width * grid->height; i++)
        if (grid->pixels[i] > PSC_OCCUPIED)
            abort();
    psc_free(grid);
    return 0;
}
