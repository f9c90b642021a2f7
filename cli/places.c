#include "places.h"

#include "polyscout/map_file.h"

#include <stdlib.h>

int cli_with_map(const cli_args *args, int (*action)(const cli_args *args, psc_map *map)) {
    psc_error error = {0};
    psc_map *map;
    psc_status status = psc_map_load(cli_input(args, 0), &map, &error);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    int result = action(args, map);
    psc_map_destroy(map);
    return result;
}

int cli_save_map(const cli_args *args, const psc_map *map) {
    psc_error error = {0};
    psc_status status = psc_map_save(map, cli_text(args, "output", cli_input(args, 0)), &error);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

const char **cli_texts(const cli_args *args, const char *name) {
    size_t count = cli_given(args, name);
    const char **texts = calloc(count + 1, sizeof *texts);
    for (size_t i = 0; texts && i < count; i++)
        texts[i] = cli_text_at(args, name, i);
    return texts;
}
