/* What one pass over a bag tells: its topics, and its tree of frames without their history. */
#ifndef PSC_IO_BAG_SURVEY_H
#define PSC_IO_BAG_SURVEY_H

#include "io/bag/messages.h"
#include "io/tf.h"

typedef struct psc_timed_camera {
    double time; /* from which it holds, s */
    psc_camera_info info;
} psc_timed_camera;

typedef struct psc_topic_facts {
    psc_bag_topic topic;
    size_t count, unread;
    const char *fault; /* of the first message that could not be read, if it has a name */
    bool is_scan, is_pose;
    bool is_ignored;                     /* the tf of another robot */
    psc_name frame, child;               /* of its first message that names one */
    double span[2];                      /* of its stamps, s */
    double logged[2];                    /* of their times of recording, s */
    psc_timeline track;                  /* of its poses */
    PSC_ARRAY(psc_timed_camera) cameras; /* of a CameraInfo: the first, and each that differs */
} psc_topic_facts;

typedef struct psc_survey {
    PSC_ARRAY(psc_topic_facts) topics; /* numbered as any pass over the bag numbers them */
    psc_tf tf;
    psc_stamps stamps;
    psc_format format;
    double span[2]; /* of the times of logging, s */
    size_t message_count;
    bool is_done;
    const psc_topic_facts *faulty_tf; /* or NULL */
} psc_survey;

/* As of a driver that leaves them 0. Sensors that share a topic may well share one stamp. */
static inline bool stamps_stand_still(const psc_topic_facts *facts) {
    return facts->span[0] == facts->span[1] && facts->logged[1] - facts->logged[0] > 0.05;
}

static inline double stamp_in(const psc_survey *survey, const psc_message *message,
                              const psc_header *header) {
    return survey->stamps == PSC_STAMPS_RECORDED ? message->logged : header->stamp;
}

/* Free the survey even if this fails. */
psc_status psc_survey_bag(const psc_paths *paths, const psc_read_options *options,
                          psc_survey *survey, psc_error *error);
void psc_survey_free(psc_survey *survey);
/* Adds a message's transforms to the tree, or its pose to its topic's track. Once the survey is
 * done, static transforms are left as they are. */
psc_status psc_survey_add_poses(psc_survey *survey, psc_bag *bag, psc_message *message);
/* Forgets the poses that were added, for another pass. */
void psc_survey_rewind(psc_survey *survey);
/* The one that holds at this time. */
const psc_camera_info *psc_camera_at(const psc_topic_facts *facts, double time);

#endif
