/* What one pass over a bag tells: its topics, and its tree of frames without their history. */
#ifndef PSC_IO_BAG_SURVEY_H
#define PSC_IO_BAG_SURVEY_H

#include "io/bag/messages.h"
#include "io/tf.h"

typedef struct psc_topic_facts {
    psc_bag_topic topic;
    size_t count;
    bool is_scan, is_pose;
    bool is_ignored;       /* the tf of another robot */
    psc_name frame, child; /* of its first message that names one */
    double span[2];        /* of its stamps, s */
    psc_camera_info camera;
} psc_topic_facts;

typedef struct psc_survey {
    PSC_ARRAY(psc_topic_facts) topics; /* numbered as any pass over the bag numbers them */
    psc_tf tf;
    psc_format format;
    double span[2]; /* of the times of logging, s */
    size_t message_count, invalid_count;
} psc_survey;

/* Free the survey even if this fails. */
psc_status psc_survey_bag(const psc_paths *paths, const psc_read_options *options,
                          psc_survey *survey, psc_error *error);
void psc_survey_free(psc_survey *survey);
/* Adds a TFMessage's transforms to the survey's tree; once surveyed, only those that change. */
psc_status psc_survey_add_tf(psc_survey *survey, size_t topic, psc_wire *wire, bool surveyed);

#endif
