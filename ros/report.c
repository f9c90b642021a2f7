#include "ros/node.h"

#include "polyscout/output.h"

void psc_ros_report_map(psc_ros_report *report, const psc_mapper *mapper) {
    if (!mapper)
        return;
    report->cells = psc_map_cell_count(psc_mapper_map(mapper));
    report->edges = psc_map_edge_count(psc_mapper_map(mapper));
}

void psc_ros_write_report(const psc_ros_report *report, FILE *stream) {
    fprintf(stream, "{\"state\": \"%s\", \"reason\": ", report->state);
    psc_write_json_string(stream, report->reason.message);
    fprintf(stream,
            ", \"scans\": %zu, \"dropped\": %zu, \"unposed\": %zu, \"rejected\": %zu, "
            "\"cells\": %zu, \"edges\": %zu, \"scan_time\": ",
            report->scans, report->dropped, report->unposed, report->rejected, report->cells,
            report->edges);
    psc_write_number(stream, report->scan_time);
    fputc('}', stream);
}
