/* Makes a mapper, new or from saved evidence, and saves its map and evidence. */
#include "map_summary.h"
#include "mapper_flags.h"
#include "polyscout/intake.h"
#include "polyscout/map_file.h"
#include "polyscout/output.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool same_points(const psc_mapper_options *a, const psc_mapper_options *b) {
    bool same = a->body_point_count == b->body_point_count;
    for (size_t i = 0; same && i < 3 * a->body_point_count; i++)
        same = a->body_points[i] == b->body_points[i];
    return same;
}

/* The flag that sets the first option in which the two differ, or NULL. */
static const char *first_difference(const psc_mapper_options *a, const psc_mapper_options *b) {
    const struct {
        const char *name;
        bool differs;
    } options[] = {{"band", a->band_min != b->band_min || a->band_max != b->band_max},
                   {"ground", a->ground != b->ground},
                   {"height", a->height != b->height},
                   {"body-point", !same_points(a, b)},
                   {"max-step", a->max_step != b->max_step},
                   {"max-slope", a->max_slope != b->max_slope},
                   {"base-height", a->base_height != b->base_height && !isnan(a->base_height)},
                   {"max-rows", a->max_rows != b->max_rows},
                   {"dim", a->dim != b->dim},
                   {"method", a->method != b->method},
                   {"radius", a->radius != b->radius},
                   {"margin", a->margin != b->margin},
                   {"range", a->range != b->range},
                   {"min-range", a->min_range != b->min_range},
                   {"voxel", a->voxel != b->voxel && a->voxel != 0},
                   {"min-gain", a->min_gain != b->min_gain && a->min_gain != 0},
                   {"body-radius", a->body_radius != b->body_radius},
                   {"no-return-is-free", a->no_return_is_free != b->no_return_is_free},
                   {"on-robot", a->on_robot != b->on_robot},
                   {"glass", a->glass != b->glass},
                   {"seed", a->seed != b->seed}};
    for (size_t i = 0; i < PSC_COUNT(options); i++)
        if (options[i].differs)
            return options[i].name;
    return NULL;
}

static int read_storage(const cli_args *args, psc_storage *storage) {
    const double least = 20, most = 1e9; /* MB */
    double megabytes = cli_number(args, "memory", least);
    psc_storage_defaults(storage, sizeof *storage);
    if (megabytes < least || megabytes > most)
        return cli_usage_error(args, "--memory takes megabytes, at least %g", least);
    storage->limit = cli_given(args, "memory") ? (size_t)(megabytes * 1e6) : 0;
    return CLI_DONE;
}

int cli_load_mapper(const cli_args *args, const char *path, int threads, psc_mapper **mapper) {
    psc_error error = {""};
    psc_storage storage;
    CLI_TRY(read_storage(args, &storage));
    psc_status status = psc_mapper_load(path, (int)cli_integer(args, "threads", (uint64_t)threads),
                                        &storage, mapper, &error);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static int resume(const cli_args *args, int threads, psc_mapper **mapper) {
    const char *path = cli_text(args, "resume", NULL);
    CLI_TRY(cli_load_mapper(args, path, threads, mapper));
    cli_body_points points;
    psc_mapper_options asked = *psc_mapper_get_options(*mapper);
    CLI_TRY(cli_read_mapper_options(args, &asked, points));
    const char *name = first_difference(&asked, psc_mapper_get_options(*mapper));
    return name ? cli_usage_error(args,
                                  "%s was saved with another --%s, which cannot change; `cover` "
                                  "makes a map for another robot",
                                  path, name)
                : CLI_DONE;
}

int cli_keep_out(const cli_args *args, psc_mapper *mapper) {
    const double any_height = 1e5; /* m */
    const char *text;
    for (size_t i = 0; (text = cli_text_at(args, "keep-out", i)); i++) {
        double v[6];
        size_t count = cli_parse_numbers(text, v, 6);
        if (count != 4 && count != 6)
            return cli_usage_error(args, "--keep-out takes X0,Y0,Z0,X1,Y1,Z1 or X0,Y0,X1,Y1");
        psc_box box = {{0, 0, -any_height}, {0, 0, any_height}};
        for (size_t k = 0, half = count / 2; k < half; k++) {
            box.min[k] = psc_min(v[k], v[half + k]);
            box.max[k] = psc_max(v[k], v[half + k]);
        }
        psc_status status = psc_mapper_keep_out(mapper, &box);
        if (status != PSC_OK)
            return cli_fail(status, NULL);
    }
    return CLI_DONE;
}

int cli_make_mapper(const cli_args *args, const psc_mapper_options *defaults, psc_mapper **mapper) {
    *mapper = NULL;
    if (cli_given(args, "resume")) {
        CLI_TRY(resume(args, defaults->threads, mapper));
        return cli_keep_out(args, *mapper);
    }
    psc_mapper_options options = *defaults;
    cli_body_points points;
    psc_storage storage;
    CLI_TRY(cli_read_mapper_options(args, &options, points));
    CLI_TRY(read_storage(args, &storage));
    psc_error error = {""};
    psc_status status = psc_mapper_create(&options, mapper, &error);
    if (status == PSC_INVALID_ARGUMENT)
        return cli_usage_error(args, "%s", error.message);
    if (status == PSC_OK && storage.limit)
        status = psc_mapper_limit_memory(*mapper, &storage, &error);
    return status == PSC_OK ? cli_keep_out(args, *mapper) : cli_fail(status, &error);
}

static bool same_file(const char *first, const char *second) {
    struct stat a, b;
    return second && (!strcmp(first, second) || (stat(first, &a) == 0 && stat(second, &b) == 0 &&
                                                 a.st_dev == b.st_dev && a.st_ino == b.st_ino));
}

static int check_output(const cli_args *args, const char *name) {
    const char *path = cli_text(args, name, NULL);
    if (!path)
        return CLI_DONE;
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    const char *folder = dirname(copy);
    struct stat found;
    int cause = stat(path, &found) == 0 && S_ISDIR(found.st_mode) ? EISDIR : 0;
    if (!cause && strcmp(path, "-") != 0 &&
        access(access(path, F_OK) == 0 ? path : folder, W_OK) != 0)
        cause = errno;
    psc_error error;
    return cause ? cli_fail(PSC_FAIL(&error, PSC_IO_ERROR, "%s: %s", path, strerror(cause)), &error)
                 : CLI_DONE;
}

int cli_check_outputs(const cli_args *args) {
    const char *evidence = cli_text(args, "evidence", NULL);
    if (evidence && same_file(evidence, cli_text(args, "output", NULL)))
        return cli_usage_error(
            args, "--output would overwrite %s, which is also named for something else", evidence);
    CLI_TRY(check_output(args, "output"));
    return check_output(args, "evidence");
}

static bool is_piped(const cli_args *args) {
    const char *path = cli_text(args, "output", "");
    return !strcmp(path, "-") || !strcmp(path, "/dev/stdout");
}

int cli_check_map_output(const cli_args *args) {
    if (!cli_given(args, "output"))
        return cli_usage_error(args, "give -o MAP.json");
    if (cli_given(args, "json") && is_piped(args))
        return cli_usage_error(args, "--json and the map cannot share standard output");
    return cli_check_outputs(args);
}

FILE *cli_begin_summary(const cli_args *args) {
    if (is_piped(args))
        return stderr;
    printf(cli_given(args, "json") ? "{" : "%s: ", cli_text(args, "output", ""));
    return stdout;
}

static psc_status save_map(psc_mapper *mapper, const char *path, psc_error *error) {
    psc_map *map = NULL;
    psc_status status = psc_mapper_snapshot(mapper, &map);
    if (status == PSC_OK)
        status = psc_mapper_note_ranges(mapper, map);
    if (status == PSC_OK)
        status = psc_mapper_note_surface(mapper, map);
    if (status == PSC_OK)
        status = psc_map_save(map, path, error);
    psc_map_destroy(map);
    return status;
}

/* A failure of the stream is left to its commit, which says why. */
static psc_status write_evidence(const psc_mapper *mapper, psc_output *evidence, bool *written) {
    FILE *stream = psc_output_stream(evidence);
    psc_status status = psc_mapper_write(mapper, stream);
    *written = fflush(stream) == 0 && !ferror(stream);
    return *written ? status : PSC_OK;
}

static int commit(psc_status status, psc_output *evidence, psc_error *error) {
    if (status == PSC_OK && evidence)
        status = psc_output_commit(evidence, error);
    else
        psc_output_discard(evidence);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, error);
}

int cli_save_evidence(const psc_mapper *mapper, const char *path) {
    psc_output *evidence = NULL;
    psc_error error = {""};
    bool written;
    psc_status status = psc_output_open(path, &evidence, &error);
    if (status == PSC_OK)
        status = write_evidence(mapper, evidence, &written);
    return commit(status, evidence, &error);
}

/* Settling comes after the state is taken, so that a resumed run goes on as this one would have. */
static psc_status save(psc_mapper *mapper, cli_finish *finish, const char *path,
                       psc_output *evidence, psc_error *error) {
    bool written = true;
    if (evidence)
        PSC_TRY(write_evidence(mapper, evidence, &written));
    if (!written) /* the old map stays with the old evidence */
        return PSC_OK;
    if (finish)
        PSC_TRY(finish(mapper));
    return save_map(mapper, path, error);
}

int cli_save_mapper(const cli_args *args, psc_mapper *mapper, cli_finish *finish,
                    const char *path) {
    const char *evidence_path = cli_text(args, "evidence", NULL);
    psc_output *evidence = NULL;
    psc_error error = {""};
    psc_status status = evidence_path ? psc_output_open(evidence_path, &evidence, &error) : PSC_OK;
    if (status == PSC_OK)
        status = save(mapper, finish, path, evidence, &error);
    return commit(status, evidence, &error);
}

int cli_finish_stored(const cli_args *args, psc_mapper *mapper, FILE **stream) {
    cli_finish *finish = cli_given(args, "refit") ? psc_mapper_refit : psc_mapper_finish;
    CLI_TRY(cli_save_mapper(args, mapper, finish, cli_text(args, "output", NULL)));
    if (!psc_map_cell_count(psc_mapper_map(mapper)))
        cli_warn("the map has no cells");
    *stream = cli_begin_summary(args);
    psc_status status =
        cli_print_map_summary(psc_mapper_map(mapper), cli_given(args, "json"), *stream);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, NULL);
}
