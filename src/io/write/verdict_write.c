/* A verdict as text and as JSON. */
#include "polyscout/verdict.h"

#include "polyscout/output.h"

#include <inttypes.h>
#include <math.h>

/* Less is the noise of good poses, m. */
#define NOTABLE_DISAGREEMENT 0.15

static void write_warnings(const psc_verdict *verdict, FILE *stream) {
    if (verdict->corrections)
        fprintf(stream, "jumps:    the map has followed %" PRIu64 " correction%s of its poses\n",
                verdict->corrections, verdict->corrections == 1 ? "" : "s");
    if (verdict->disagreement >= NOTABLE_DISAGREEMENT)
        fprintf(stream,
                "drift:    the poses disagree by %.2f m or more about where walls are; `correct` "
                "takes better ones\n",
                verdict->disagreement);
    if (verdict->far_poses)
        fprintf(stream,
                "poses:    %" PRIu64 " of %" PRIu64 " steps are over 1 m (up to %.1f m): too far "
                "apart to join as a track\n",
                verdict->far_poses, verdict->poses - 1, verdict->longest_step);
    if (verdict->tilted_scans)
        fprintf(stream, "tilted:   %" PRIu64 " planar %s range free\n", verdict->tilted_scans,
                verdict->tilted_scans == 1 ? "scan was too tilted to show all its"
                                           : "scans were too tilted to show all their");
    if (verdict->skewed_scans)
        fprintf(stream,
                "skewed:   %" PRIu64 " scan%s had no point times while the sensor moved fast\n",
                verdict->skewed_scans, verdict->skewed_scans == 1 ? "" : "s");
}

void psc_verdict_write_text(const psc_verdict *verdict, FILE *stream) {
    static const char *const connections[] = {
        [PSC_NOT_CONNECTED] = "does not connect to the last",
        [PSC_CONNECTED_BY_CELLS] = "connects to the last by cells",
        [PSC_CONNECTED_BY_TRACK] = "connects to the last by way of the track"};
    /* Rounded down, so that only the whole path is 100 %. */
    fprintf(stream, "path:     %.0f %% lies in cells; the first pose %s\n",
            floor(100 * verdict->path_in_cells + 1e-9), connections[verdict->connection]);
    if (verdict->obstacle[0])
        fprintf(stream, "          (%s)\n", verdict->obstacle);
    if (!isnan(verdict->covered_share))
        fprintf(stream,
                "space:    cells hold %.0f %% of what the scans show to be free for the robot\n",
                floor(100 * verdict->covered_share + 1e-9));
    fprintf(stream, "returns:  %.2f %% contradict the map, in a sample of %" PRIu64 "\n",
            100 * verdict->contradicting_share, verdict->sampled_returns);
    write_warnings(verdict, stream);
    if (verdict->advice != PSC_ADVICE_NONE)
        fprintf(stream, "advice:   try %s: %s\n", verdict->flag, verdict->reason);
}

static void put_number(FILE *stream, const char *key, double value) {
    fprintf(stream, ", \"%s\": ", key);
    psc_write_number(stream, value);
}

static void put_text(FILE *stream, const char *key, const char *text) {
    fprintf(stream, ", \"%s\": ", key);
    if (text[0])
        psc_write_json_string(stream, text);
    else
        fputs("null", stream);
}

void psc_verdict_write_json(const psc_verdict *verdict, FILE *stream) {
    static const char *const means[] = {[PSC_NOT_CONNECTED] = "",
                                        [PSC_CONNECTED_BY_CELLS] = "cells",
                                        [PSC_CONNECTED_BY_TRACK] = "track"};
    fprintf(stream, "{\"poses\": %" PRIu64, verdict->poses);
    put_number(stream, "path_in_cells", verdict->path_in_cells);
    fprintf(stream, ", \"connected\": %s",
            verdict->connection == PSC_NOT_CONNECTED ? "false" : "true");
    put_text(stream, "connected_by", means[verdict->connection]);
    put_text(stream, "obstacle", verdict->obstacle);
    if (!isnan(verdict->covered_share))
        put_number(stream, "covered_share", verdict->covered_share);
    put_number(stream, "sampled_returns", (double)verdict->sampled_returns);
    put_number(stream, "contradicting_share", verdict->contradicting_share);
    put_number(stream, "far_poses", (double)verdict->far_poses);
    put_number(stream, "longest_step", verdict->longest_step);
    put_number(stream, "tilted_scans", (double)verdict->tilted_scans);
    put_number(stream, "skewed_scans", (double)verdict->skewed_scans);
    put_number(stream, "corrections", (double)verdict->corrections);
    put_number(stream, "disagreement", verdict->disagreement);
    put_text(stream, "advice", verdict->flag);
    put_text(stream, "reason", verdict->reason);
    if (verdict->advice == PSC_ADVICE_MARGIN)
        put_number(stream, "margin", verdict->margin);
    fputc('}', stream);
}
