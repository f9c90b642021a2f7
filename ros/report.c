#include "ros/report.h"

#include "polyscout/output.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"
#include "ros/clock.h"

#include <string.h>

#define STATUS_PERIOD 0.1      /* s */
#define DIAGNOSTICS_PERIOD 1.0 /* s */
enum { LEVEL_OK = 0, LEVEL_WARN = 1, LEVEL_ERROR = 2 };

static const struct counter {
    const char *name;
    size_t offset;
} COUNTERS[] = {
#define COUNTER(name)                                                                              \
    { #name, offsetof(psc_ros_report, name) }
    COUNTER(scans),  COUNTER(dropped),       COUNTER(unposed),     COUNTER(rejected),
    COUNTER(cells),  COUNTER(edges),         COUNTER(corrections), COUNTER(peers),
    COUNTER(pieces), COUNTER(pieces_wanted), COUNTER(bytes_sent),  COUNTER(packets_refused),
    COUNTER(left)};

static size_t count_of(const psc_ros_report *report, size_t index) {
    return *(const size_t *)((const char *)report + COUNTERS[index].offset);
}

void psc_ros_report_map(psc_ros_report *report, const psc_mapper *mapper) {
    if (!mapper)
        return;
    report->cells = psc_map_cell_count(psc_mapper_map(mapper));
    report->corrections = psc_mapper_tally(mapper)->corrections;
    report->edges = psc_map_edge_count(psc_mapper_map(mapper));
}

void psc_ros_write_report(const psc_ros_report *report, FILE *stream) {
    fprintf(stream, "{\"state\": \"%s\", \"reason\": ", report->state);
    psc_write_json_string(stream, report->reason.message);
    for (size_t i = 0; i < PSC_COUNT(COUNTERS); i++)
        fprintf(stream, ", \"%s\": %zu", COUNTERS[i].name, count_of(report, i));
    fputs(", \"scan_time\": ", stream);
    psc_write_number(stream, report->scan_time);
    fputc('}', stream);
}

psc_status psc_ros_reporter_open(psc_ros_reporter *reporter, psc_ros_network *network,
                                 psc_error *error) {
    *reporter = (psc_ros_reporter){.network = network};
    psc_ros_topic status = {"polyscout/status", ROS_STRING, PSC_ROS_LATCHED, 1};
    psc_ros_topic diagnostics = {"/diagnostics", ROS_DIAGNOSTICS, PSC_ROS_RELIABLE, 1};
    PSC_TRY(psc_ros_advertise(network, status, &reporter->status, error));
    return psc_ros_advertise(network, diagnostics, &reporter->diagnostics, error);
}

static void publish_status(psc_ros_reporter *reporter, const psc_ros_report *report) {
    /* Room for a reason in which every byte takes six. */
    char text[8 * sizeof(psc_error)] = "";
    FILE *stream = fmemopen(text, sizeof text - 1, "w");
    if (!stream)
        return;
    psc_ros_write_report(report, stream);
    fclose(stream);
    psc_ros_publish(reporter->status, &(ros_string){ROS_TEXT(text)});
}

static uint8_t level_of(psc_ros_reporter *reporter, const psc_ros_report *report) {
    size_t before = reporter->missed;
    reporter->missed = report->dropped + report->unposed + report->rejected;
    if (strcmp(report->state, "stale") == 0)
        return LEVEL_ERROR;
    bool held_up = strcmp(report->state, "waiting") == 0 || strcmp(report->state, "blocked") == 0;
    return held_up || reporter->missed > before ? LEVEL_WARN : LEVEL_OK;
}

static void publish_diagnostics(psc_ros_reporter *reporter, const psc_ros_report *report) {
    char numbers[PSC_COUNT(COUNTERS)][PSC_NUMBER_BYTES], name[2 * PSC_ROS_NAME_BYTES];
    ros_key_value values[1 + PSC_COUNT(COUNTERS)] = {{ROS_TEXT("state"), ROS_TEXT(report->state)}};
    for (size_t i = 0; i < PSC_COUNT(COUNTERS); i++) {
        snprintf(numbers[i], sizeof numbers[i], "%zu", count_of(report, i));
        values[1 + i] = (ros_key_value){ROS_TEXT(COUNTERS[i].name), ROS_TEXT(numbers[i])};
    }
    snprintf(name, sizeof name, "%s: mapping", psc_ros_node_name(reporter->network));
    const char *space = psc_ros_namespace(reporter->network);
    ros_diagnostic status = {level_of(reporter, report), ROS_TEXT(name),
                             ROS_TEXT(report->reason.message), ROS_TEXT(space),
                             ROS_SEQUENCE(values, PSC_COUNT(values))};
    ros_diagnostics message = {ros_header_at(psc_ros_now(), ""), ROS_SEQUENCE(&status, 1)};
    psc_ros_publish(reporter->diagnostics, &message);
}

void psc_ros_reporter_update(psc_ros_reporter *reporter, const psc_ros_report *report) {
    double now = psc_clock();
    if (now >= reporter->next_status) {
        reporter->next_status = now + STATUS_PERIOD;
        publish_status(reporter, report);
    }
    if (now >= reporter->next_diagnostics) {
        reporter->next_diagnostics = now + DIAGNOSTICS_PERIOD;
        publish_diagnostics(reporter, report);
    }
}
