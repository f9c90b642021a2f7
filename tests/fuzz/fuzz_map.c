/* Map files. Whatever loads must also export, and load again once saved. */
#include "input_file.h"
#include "polyscout/export.h"
#include "polyscout/map_file.h"

#include <stdlib.h>

static void use(const psc_map *map) {
    const char *const formats[] = {"tulip", "prism", "graphml", "ply", "glb"};
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        psc_export(map, formats[i], "/dev/null", NULL, NULL);
    char *text;
    size_t size;
    psc_map *again;
    psc_error error;
    if (psc_map_to_json(map, &text, &size) != PSC_OK)
        abort();
    if (psc_map_from_json(text, size, &again, &error) != PSC_OK) {
        fprintf(stderr, "a saved map does not load: %s\n", error.message);
        abort();
    }
    psc_map_destroy(again);
    psc_free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    psc_map *map;
    if (psc_map_load(fuzz_file("map.json", bytes, size), &map, NULL) == PSC_OK) {
        use(map);
        psc_map_destroy(map);
    }
    return 0;
}
