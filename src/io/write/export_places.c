/* The places of an export, and their identifiers. */
#include "base/utf8.h"
#include "io/write/export.h"

#include <stdlib.h>
#include <string.h>

/* PRISM and Storm refuse their keywords even in quotes, and the models have labels of their own.
 * TuLiP's propositions begin at_ or near_, which none of its keywords does. */
static bool is_reserved(const char *word) {
    static const char *const reserved[] = {"A",
                                           "C",
                                           "E",
                                           "F",
                                           "G",
                                           "I",
                                           "P",
                                           "Pmax",
                                           "Pmaxmax",
                                           "Pmaxmin",
                                           "Pmin",
                                           "Pminmax",
                                           "Pminmin",
                                           "R",
                                           "Rmax",
                                           "Rmaxmax",
                                           "Rmaxmin",
                                           "Rmin",
                                           "Rminmax",
                                           "Rminmin",
                                           "S",
                                           "U",
                                           "W",
                                           "X",
                                           "atLeastOneOf",
                                           "atMostOneOf",
                                           "avoided",
                                           "bool",
                                           "ceil",
                                           "clock",
                                           "const",
                                           "ctmc",
                                           "ctmdp",
                                           "deadlock",
                                           "double",
                                           "dtmc",
                                           "endinit",
                                           "endinvariant",
                                           "endmodule",
                                           "endobservables",
                                           "endplayer",
                                           "endrewards",
                                           "endsystem",
                                           "exactlyOneOf",
                                           "false",
                                           "filter",
                                           "floor",
                                           "formula",
                                           "func",
                                           "global",
                                           "init",
                                           "int",
                                           "invariant",
                                           "label",
                                           "lost",
                                           "ma",
                                           "max",
                                           "maxmax",
                                           "maxmin",
                                           "mdp",
                                           "min",
                                           "minmax",
                                           "minmin",
                                           "module",
                                           "nondeterministic",
                                           "observable",
                                           "observables",
                                           "player",
                                           "pomdp",
                                           "popta",
                                           "prob",
                                           "probabilistic",
                                           "pta",
                                           "rate",
                                           "rewards",
                                           "smg",
                                           "stochastic",
                                           "system",
                                           "true"};
    for (size_t i = 0; i < PSC_COUNT(reserved); i++)
        if (strcmp(word, reserved[i]) == 0)
            return true;
    return false;
}

static bool is_digit(int32_t code) {
    return code >= '0' && code <= '9';
}

static void spell(const char *name, char *word) {
    if (is_digit(name[0]))
        *word++ = '_';
    while (*name) {
        int32_t code = utf8_next(&name);
        bool letter = (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z');
        *word++ = (char)(letter || is_digit(code) ? code : '_');
    }
    *word = 0;
}

static bool is_free(const psc_export_job *job, const char *word) {
    for (size_t i = 0; i < job->places.count; i++)
        if (strcmp(job->places.items[i].identifier, word) == 0)
            return false;
    return !is_reserved(word);
}

/* Names that are identifiers as they stand are served first, so that they never change. */
static void give_identifiers(psc_export_job *job) {
    size_t number = 1;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < job->places.count; i++) {
            psc_place *place = &job->places.items[i];
            char word[sizeof place->identifier];
            spell(place->name, word);
            if (place->identifier[0] ||
                (!pass && (strcmp(word, place->name) != 0 || is_reserved(word))))
                continue;
            for (size_t length = strlen(word); !is_free(job, word); number++)
                snprintf(word + length, sizeof word - length, "_%zu", number);
            memcpy(place->identifier, word, strlen(word) + 1);
        }
    }
}

psc_status psc_export_find_places(psc_export_job *job) {
    for (size_t i = 0; i < psc_map_label_count(job->map); i++) {
        const char *name = psc_map_label_at(job->map, i)->name;
        size_t known = 0;
        while (known < job->places.count && strcmp(job->places.items[known].name, name) != 0)
            known++;
        if (known < job->places.count)
            continue;
        bool *touched = calloc(job->cell_count + 1, sizeof *touched);
        if (!touched || !PSC_PUSH(job->places, (psc_place){.name = name, .touched = touched})) {
            free(touched);
            return PSC_OUT_OF_MEMORY;
        }
        PSC_TRY(psc_map_mark_touching(job->map, name, touched, NULL));
    }
    give_identifiers(job);
    return PSC_OK;
}

void psc_export_cell_labels(const psc_export_job *job, FILE *stream, size_t index) {
    fputc('[', stream);
    for (size_t i = 0, written = 0; i < job->places.count; i++) {
        if (!job->places.items[i].touched[index])
            continue;
        fputs(written++ ? ", " : "", stream);
        psc_write_json_string(stream, job->places.items[i].name);
    }
    fputc(']', stream);
}
