#include "places.h"

#include "polyscout/map_file.h"

#include <stdlib.h>
#include <sys/stat.h>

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

bool cli_output_is_map(const cli_args *args) {
    struct stat map, output;
    return stat(cli_input(args, 0), &map) == 0 &&
           stat(cli_text(args, "output", ""), &output) == 0 && S_ISREG(map.st_mode) &&
           map.st_dev == output.st_dev && map.st_ino == output.st_ino;
}

int cli_map_point(const cli_args *args, const char *name, const psc_map *map, double point[3]) {
    size_t count = cli_parse_numbers(cli_text(args, name, NULL), point, 3);
    if (count < (size_t)psc_map_dim(map) || count > 3)
        return cli_usage_error(args, "--%s takes %s in a %dD map", name,
                               psc_map_dim(map) == 2 ? "X,Y" : "X,Y,Z", psc_map_dim(map));
    if (psc_map_dim(map) == 2)
        point[2] = 0;
    return CLI_DONE;
}

const char **cli_texts(const cli_args *args, const char *name) {
    size_t count = cli_given(args, name);
    const char **texts = calloc(count + 1, sizeof *texts);
    for (size_t i = 0; texts && i < count; i++)
        texts[i] = cli_text_at(args, name, i);
    return texts;
}

size_t cli_touching_count(const psc_map *map, const char *name) {
    size_t count = 0;
    bool *marked = calloc(psc_map_cell_count(map) + 1, sizeof *marked);
    if (marked && psc_map_mark_touching(map, name, marked, NULL) == PSC_OK)
        for (size_t i = 0; i < psc_map_cell_count(map); i++)
            count += marked[i];
    free(marked);
    return count;
}
