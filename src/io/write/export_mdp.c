/* The decision process, in the PRISM language and in Storm's explicit DRN format. A state without
 * moves gets a free "stay", as both tools refuse dead ends. */
#include "io/write/export.h"

static psc_cell_id id_of(const psc_export_job *job, size_t state) {
    return psc_map_cell_at(job->map, state)->id;
}

static bool has_moves(const psc_mdp *mdp, size_t state) {
    return mdp->move_start[state] < mdp->move_start[state + 1];
}

static bool beyond_ascii(int32_t code) {
    return code > 0x7E;
}

static void write_legend(const psc_export_job *job) {
    fputs(
        "// A polyscout map as a Markov decision process. State i is the map's i-th cell, from 0,\n"
        "// and the last state is \"lost\". The action to_N heads for the cell whose id is N.\n"
        "// A place's label holds in every cell that touches it.\n",
        job->stream);
    psc_export_robot(job, job->stream, "// robot: ", "\n");
    for (size_t i = 0; i < job->places.count; i++) {
        fprintf(job->stream, "// label %s is \"", job->places.items[i].identifier);
        psc_write_json_text(job->stream, job->places.items[i].name, beyond_ascii);
        fputs("\"\n", job->stream);
    }
}

static void write_guard(const psc_export_job *job, const psc_move *move) {
    fprintf(job->stream, "  [to_%" PRId64 "] state=%zu", id_of(job, move->toward), move->from);
}

static void write_commands(const psc_export_job *job, size_t state) {
    FILE *stream = job->stream;
    if (state < job->cell_count)
        fprintf(stream, "  // cell %" PRId64 "\n", id_of(job, state));
    else
        fputs("  // lost\n", stream);
    if (!has_moves(job->mdp, state))
        fprintf(stream, "  [stay] state=%zu -> true;\n", state);
    for (size_t i = job->mdp->move_start[state]; i < job->mdp->move_start[state + 1]; i++) {
        const psc_move *move = &job->mdp->moves[i];
        write_guard(job, move);
        for (size_t j = 0; j < move->branch_count; j++) {
            fputs(j ? " + " : " -> ", stream);
            psc_write_number(stream, move->branches[j].probability);
            fprintf(stream, ":(state'=%zu)", move->branches[j].state);
        }
        fputs(";\n", stream);
    }
}

static void write_label(const psc_export_job *job, const char *name, const bool *holds) {
    fprintf(job->stream, "label \"%s\" = ", name);
    size_t written = 0;
    for (size_t i = 0; i < job->cell_count; i++)
        if (holds[i])
            fprintf(job->stream, "%sstate=%zu", written++ ? " | " : "", i);
    fputs(written ? ";\n" : "false;\n", job->stream);
}

/* Storm takes digits alone for an integer, which may overflow. */
static void write_cost(FILE *stream, double cost) {
    psc_write_number(stream, cost);
    if (cost > INT32_MAX && cost < 1e15 && cost == (double)(int64_t)cost)
        fputs(".0", stream);
}

psc_status psc_export_prism(const psc_export_job *job) {
    FILE *stream = job->stream;
    write_legend(job);
    fprintf(stream, "\nmdp\n\nmodule robot\n  state : [0..%zu]", job->cell_count);
    if (job->start_cell)
        fprintf(stream, " init %zu", job->start_cell->index);
    fputs(";\n", stream);
    for (size_t state = 0; state <= job->cell_count; state++)
        write_commands(job, state);
    fputs("endmodule\n\n", stream);
    if (!job->start_cell)
        fprintf(stream, "init state<%zu endinit\n\n", job->cell_count);

    fprintf(stream, "label \"lost\" = state=%zu;\n", job->cell_count);
    write_label(job, "avoided", job->mdp->failed);
    for (size_t i = 0; i < job->places.count; i++)
        write_label(job, job->places.items[i].identifier, job->places.items[i].touched);

    fputs("\nrewards \"cost\"\n  [stay] true : 0;\n", stream);
    for (size_t i = 0; i < job->mdp->move_start[job->mdp->state_count]; i++) {
        write_guard(job, &job->mdp->moves[i]);
        fputs(" : ", stream);
        write_cost(stream, job->mdp->moves[i].cost);
        fputs(";\n", stream);
    }
    fputs("endrewards\n", stream);
    return PSC_OK;
}

static void write_state(const psc_export_job *job, size_t state) {
    FILE *stream = job->stream;
    fprintf(stream, "state %zu [0]", state);
    if (state == job->cell_count) {
        fputs(" lost\n", stream);
        return;
    }
    if (!job->start_cell || job->start_cell->index == state)
        fputs(" init", stream);
    if (job->mdp->failed[state])
        fputs(" avoided", stream);
    for (size_t i = 0; i < job->places.count; i++)
        if (job->places.items[i].touched[state])
            fprintf(stream, " %s", job->places.items[i].identifier);
    fprintf(stream, "\n// cell %" PRId64 "\n", id_of(job, state));
}

static void write_actions(const psc_export_job *job, size_t state) {
    FILE *stream = job->stream;
    if (!has_moves(job->mdp, state))
        fprintf(stream, "\taction stay [0]\n\t\t%zu : 1\n", state);
    for (size_t i = job->mdp->move_start[state]; i < job->mdp->move_start[state + 1]; i++) {
        const psc_move *move = &job->mdp->moves[i];
        fprintf(stream, "\taction to_%" PRId64 " [", id_of(job, move->toward));
        psc_write_number(stream, move->cost);
        fputs("]\n", stream);
        for (size_t j = 0; j < move->branch_count; j++) {
            fprintf(stream, "\t\t%zu : ", move->branches[j].state);
            psc_write_number(stream, move->branches[j].probability);
            fputc('\n', stream);
        }
    }
}

psc_status psc_export_storm(const psc_export_job *job) {
    const psc_mdp *mdp = job->mdp;
    size_t choices = mdp->move_start[mdp->state_count];
    for (size_t state = 0; state < mdp->state_count; state++)
        choices += !has_moves(mdp, state);
    write_legend(job);
    fprintf(job->stream,
            "@type: MDP\n@parameters\n\n@reward_models\ncost\n@nr_states\n%zu\n@nr_choices\n%zu\n"
            "@model\n",
            mdp->state_count, choices);
    for (size_t state = 0; state < mdp->state_count; state++) {
        write_state(job, state);
        write_actions(job, state);
    }
    return PSC_OK;
}
