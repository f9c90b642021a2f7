/* A bag's survey, for callers of the library. */
#include "io/bag/survey.h"
#include "io/source.h"

#include <stdlib.h>

typedef struct storage {
    psc_bag_summary summary;
    psc_survey survey;
    PSC_ARRAY(psc_topic_summary) topics;
    PSC_ARRAY(psc_link_summary) links;
} storage;

static int by_name(const void *first, const void *second) {
    return strcmp(((const psc_topic_summary *)first)->name,
                  ((const psc_topic_summary *)second)->name);
}

static psc_status summarise(const char *path, const psc_read_options *options, psc_paths *paths,
                            storage *s, psc_error *error) {
    psc_read_options ours;
    psc_format format;
    PSC_TRY(psc_read_options_take(&ours, options, error));
    PSC_TRY(psc_inputs_list(&path, 1, &ours, paths, &format, error));
    PSC_TRY(psc_survey_bag(paths, &ours, &s->survey, error));
    for (size_t i = 0; i < s->survey.topics.count; i++) {
        const psc_topic_facts *facts = &s->survey.topics.items[i];
        const psc_topic_summary topic = {facts->topic.name, facts->topic.type, facts->frame,
                                         facts->count, facts->is_scan};
        if (!PSC_PUSH(s->topics, topic))
            return PSC_OUT_OF_MEMORY;
    }
    if (s->topics.count)
        qsort(s->topics.items, s->topics.count, sizeof *s->topics.items, by_name);
    const psc_tf_frame *frames = s->survey.tf.frames.items;
    for (size_t i = 0; i < s->survey.tf.frames.count; i++)
        if (frames[i].parent >= 0 &&
            !PSC_PUSH(s->links, (psc_link_summary){frames[frames[i].parent].name, frames[i].name,
                                                   frames[i].is_static}))
            return PSC_OUT_OF_MEMORY;
    bool any = s->survey.message_count > 0;
    s->summary = (psc_bag_summary){.format = psc_format_name(s->survey.format),
                                   .file_count = paths->count,
                                   .message_count = s->survey.message_count,
                                   .start = any ? s->survey.span[0] : 0,
                                   .end = any ? s->survey.span[1] : 0,
                                   .topic_count = s->topics.count,
                                   .topics = s->topics.items,
                                   .link_count = s->links.count,
                                   .links = s->links.items};
    return PSC_OK;
}

psc_status psc_bag_summarise(const char *path, const psc_read_options *options,
                             psc_bag_summary **out, psc_error *error) {
    storage *s = calloc(1, sizeof *s);
    psc_paths paths = {0};
    psc_status status = s ? summarise(path, options, &paths, s, error) : PSC_OUT_OF_MEMORY;
    psc_paths_free(&paths);
    *out = s ? &s->summary : NULL;
    if (status != PSC_OK) {
        psc_bag_summary_destroy(*out);
        *out = NULL;
    }
    return status;
}

void psc_bag_summary_destroy(psc_bag_summary *summary) {
    storage *s = (storage *)summary;
    if (!s)
        return;
    psc_survey_free(&s->survey);
    free(s->topics.items);
    free(s->links.items);
    free(s);
}
