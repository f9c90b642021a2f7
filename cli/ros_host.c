#include "ros_host.h"

#include "option_list.h"
#include "polyscout/intake.h"
#include "polyscout/verdict.h"
#include "ros/node.h"
#include "ros_flags.h"
#include "ros_parameters.h"

#include <string.h>
#include <sys/stat.h>

typedef struct session {
    cli_parameters parameters; /* the flags as they are now */
    cli_args view, *args;      /* of those */
    psc_ros_options *options;
    psc_mapper *mapper, *prepared;
    bool decided;       /* the flags, a file or a scan has said whether the map is 2D or 3D */
    psc_review *review; /* from the first scan on */
    int failure;        /* an exit status whose cause has been printed */
} session;

/* From the evidence in a file or, with NULL, empty. Destroy it even if this fails. */
static int make(const session *self, int dim, const char *evidence, psc_mapper **mapper) {
    cli_parameters changed = {.command = self->parameters.command};
    const psc_ros_setting resume = {"resume", &evidence, evidence != NULL};
    psc_mapper_options defaults;
    psc_mapper_defaults(&defaults, sizeof defaults);
    /* An emptied map is for the same robot, even if only resumed evidence described it. */
    if (self->mapper && cli_given(self->args, "resume"))
        defaults = *psc_mapper_get_options(self->mapper);
    defaults.dim = dim;
    *mapper = NULL;
    psc_status status = cli_parameters_copy(&changed, self->args->given, self->args->given_count);
    if (status == PSC_OK)
        status = cli_parameters_set(&changed, cli_parameter_option(changed.command, resume.name),
                                    &resume, NULL);
    const cli_args args = cli_parameters_as_args(&changed);
    int result =
        status == PSC_OK ? cli_make_mapper(&args, &defaults, mapper) : cli_fail(status, NULL);
    cli_parameters_release(&changed);
    return result;
}

/* Made at the start, so that a mistake in its flags does not wait for a scan. It is 2D until a
 * cloud comes, unless the robot has a height, which only the ground gives a 2D map. */
static int make_first(session *self) {
    const cli_args *args = self->args;
    self->decided = cli_given(args, "dim") || cli_given(args, "band") ||
                    cli_given(args, "ground") || cli_given(args, "resume");
    return make(self, cli_number(args, "height", 0) > 0 ? 3 : 2, cli_text(args, "resume", NULL),
                &self->mapper);
}

/* A dimension that was asked for may be meant for a later topic. */
static int check_first_scan(const session *self, const psc_scan *first) {
    psc_error error;
    bool decides = !self->decided || psc_mapper_get_options(self->mapper)->ground;
    if (decides && psc_scan_is_planar(first) &&
        psc_mapper_suits(self->mapper, true, "the first topic", &error) != PSC_OK)
        return cli_usage_error(self->args, "%s", error.message);
    return CLI_DONE;
}

static psc_mapper *replace(void *context) {
    session *self = context;
    psc_mapper_destroy(self->mapper);
    self->mapper = self->prepared;
    self->prepared = NULL;
    psc_review_destroy(self->review);
    self->review = NULL;
    return self->mapper;
}

static psc_mapper *mapper_for(void *context, const psc_scan *first) {
    session *self = context;
    self->failure = check_first_scan(self, first);
    if (!self->failure && !self->decided && first->sensor->kind != PSC_SENSOR_PLANAR) {
        self->failure = make(self, 3, NULL, &self->prepared);
        replace(self);
    }
    self->decided = true;
    return self->failure ? NULL : self->mapper;
}

/* Cells for another robot would be unsafe for this one, whether or not a flag named the difference.
 */
static bool is_same_robot(const psc_mapper *first, const psc_mapper *second) {
    const psc_mapper_options *a = psc_mapper_get_options(first),
                             *b = psc_mapper_get_options(second);
    return a->dim == b->dim && a->radius == b->radius && a->height == b->height &&
           a->ground == b->ground && a->body_point_count == b->body_point_count &&
           a->band_min == b->band_min && a->band_max == b->band_max;
}

static bool prepare(void *context, bool load, psc_error *reply) {
    session *self = context;
    const char *path = cli_text(self->args, "resume", cli_text(self->args, "evidence", NULL));
    if (load && !path)
        return PSC_FAIL(reply, false, "neither resume nor evidence names a file");
    int dim = psc_mapper_get_options(self->mapper)->dim;
    bool made = make(self, dim, load ? path : NULL, &self->prepared) == CLI_DONE;
    if (made && (!self->decided || is_same_robot(self->mapper, self->prepared))) {
        self->decided |= load;
        psc_describe(reply, "%s%s", load ? "loaded " : "the map is empty", load ? path : "");
        return true;
    }
    psc_mapper_destroy(self->prepared);
    self->prepared = NULL;
    return made ? PSC_FAIL(reply, false, "%s was saved for another robot or dimension", path)
                : PSC_FAIL(reply, false, "%s", cli_last_failure.message);
}

/* The verdict is only advice, so a scan that the review refuses is merely left out of it. */
static void review_scan(void *context, const psc_scan *scan) {
    session *self = context;
    if (!self->review &&
        psc_review_create(psc_mapper_get_options(self->mapper), &self->review) == PSC_OK)
        psc_review_follow(self->review, self->mapper);
    if (self->review)
        psc_review_add_scan(self->review, scan, NULL);
}

static void log_verdict(const session *self) {
    const psc_verdict *verdict;
    if (self->review && psc_review_verdict(self->review, psc_mapper_map(self->mapper),
                                           psc_mapper_tally(self->mapper), &verdict) == PSC_OK)
        psc_verdict_write_text(verdict, stderr);
}

static bool save(void *context, psc_error *reply) {
    const session *self = context;
    const char *path = cli_text(self->args, "output", NULL);
    if (!path)
        return PSC_FAIL(reply, false, "output names no file");
    if (cli_save_mapper(self->args, self->mapper, NULL, path) != CLI_DONE)
        return PSC_FAIL(reply, false, "%s", cli_last_failure.message);
    log_verdict(self);
    psc_describe(reply, "saved %s", path);
    return true;
}

static bool parameter_at(void *context, size_t index, psc_ros_parameter *parameter) {
    cli_parameters *parameters = &((session *)context)->parameters;
    if (!cli_parameter_at(parameters, index, parameter))
        return false;
    parameter->live = cli_ros_is_live(cli_option_at(parameters->command, index));
    return true;
}

static int check_flags(const cli_args *args) {
    return cli_read_ros_options(args, &(cli_sensors){0}, &(psc_ros_options){0});
}

/* The changed flags pass every check that those of a command line do. */
static psc_status change(cli_parameters *changed, const psc_ros_setting *settings, size_t count,
                         psc_error *why) {
    for (size_t i = 0; i < count; i++) {
        const cli_option *option = cli_parameter_option(changed->command, settings[i].name);
        if (!option)
            return PSC_FAIL(why, PSC_NOT_FOUND, "there is no parameter '%s'", settings[i].name);
        if (!cli_ros_is_live(option))
            return PSC_FAIL(why, PSC_UNSUPPORTED, "%s can be set only at the start",
                            settings[i].name);
        PSC_TRY(cli_parameters_set(changed, option, &settings[i], why));
    }
    cli_mute_warnings(true);
    int result = cli_parameters_run(changed, check_flags, NULL, 0);
    cli_mute_warnings(false);
    return result == CLI_DONE ? PSC_OK
                              : PSC_FAIL(why, PSC_INVALID_ARGUMENT, "%s", cli_last_failure.message);
}

static bool set_parameters(void *context, const psc_ros_setting *settings, size_t count,
                           psc_error *why) {
    session *self = context;
    cli_parameters changed = {.command = self->parameters.command}, old = self->parameters;
    if (cli_parameters_copy(&changed, old.given.items, old.given.count) != PSC_OK ||
        change(&changed, settings, count, why) != PSC_OK) {
        cli_parameters_release(&changed);
        return false;
    }
    cli_parameters_release(&old);
    self->parameters = changed;
    self->view = cli_parameters_as_args(&self->parameters);
    psc_ros_options now;
    if (cli_read_ros_options(self->args, &(cli_sensors){0}, &now) == CLI_DONE)
        cli_ros_copy_live(self->options, &now);
    return true;
}

static void summarise(const cli_args *args, const psc_ros_report *report) {
    fprintf(stderr, "%zu scans used, %zu dropped, %zu without a pose, %zu rejected; %zu cells.\n",
            report->scans, report->dropped, report->unposed, report->rejected, report->cells);
    if (cli_given(args, "json")) {
        psc_ros_write_report(report, stdout);
        putchar('\n');
    }
}

/* The map ends as that of `map` does. That takes a while, in which a launcher may kill the node, so
 * a file gets the settled map first. */
static int save_last(session *self) {
    const char *path = cli_text(self->args, "output", NULL);
    struct stat found;
    if (strcmp(path, "-") != 0 && (stat(path, &found) != 0 || S_ISREG(found.st_mode)))
        CLI_TRY(cli_save_mapper(self->args, self->mapper, psc_mapper_settle, path));
    return cli_save_mapper(self->args, self->mapper, psc_mapper_finish, path);
}

static int serve(session *self) {
    const cli_args *args = self->args;
    CLI_TRY(make_first(self));
    psc_ros_report report;
    psc_error error = {0};
    psc_status status = psc_ros_run(self->options, &report, &error);
    int result = self->failure || status == PSC_OK ? self->failure : cli_fail(status, &error);
    /* Without a scan there is nothing worth putting in the place of an earlier map. */
    if (self->review && cli_given(args, "output")) {
        int saved = save_last(self);
        result = result ? result : saved;
    }
    psc_ros_report_map(&report, self->mapper);
    log_verdict(self);
    if (result == CLI_DONE)
        summarise(args, &report);
    return result;
}

int cli_host_node(const cli_args *args, const char *const *words, size_t word_count) {
    cli_sensors sensors;
    psc_ros_options options;
    session self = {.parameters.command = args->command, .args = &self.view, .options = &options};
    CLI_TRY(cli_read_ros_options(args, &sensors, &options));
    options.identity.words = words;
    options.identity.word_count = word_count;
    options.parameters = (psc_ros_parameters){parameter_at, set_parameters, &self};
    options.host = (psc_ros_host){mapper_for, review_scan, save, prepare, replace, &self};
    psc_status status = cli_parameters_copy(&self.parameters, args->given, args->given_count);
    self.view = cli_parameters_as_args(&self.parameters);
    int result = status == PSC_OK ? serve(&self) : cli_fail(status, NULL);
    psc_review_destroy(self.review);
    psc_mapper_destroy(self.mapper);
    cli_parameters_release(&self.parameters);
    return result;
}
