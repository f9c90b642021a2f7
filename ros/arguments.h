/* What ROS's conventions add to a program: the words after --ros-args, parameters and the log. Each
 * transport has its own code for them. */
#ifndef PSC_ROS_ARGUMENTS_H
#define PSC_ROS_ARGUMENTS_H

#include "polyscout/base.h"

#define PSC_ROS_NODE_NAME "polyscout"

typedef struct psc_ros_identity {
    bool wide;         /* reach beyond this machine */
    const char *space; /* the namespace, unless the words remap it; or NULL */
    /* Of the command line, each from a --ros-args to a -- or the end. */
    const char *const *words;
    size_t word_count;
} psc_ros_identity;

/* A parameter's value as text: one for a scalar, and any number for a list. */
typedef struct psc_ros_setting {
    const char *name;
    const char *const *values;
    size_t count;
} psc_ros_setting;

/* The setting lasts only for the call. */
typedef psc_status psc_ros_setting_taker(void *context, const psc_ros_setting *setting,
                                         psc_error *error);
/* Gives each parameter that the words and their files set for this node. Where a name comes again,
 * the later value counts. */
psc_status psc_ros_read_settings(const psc_ros_identity *identity, psc_ros_setting_taker *taker,
                                 void *context, psc_error *error);

/* Whether a section of such a file is for the node. Both names are from the root. */
bool psc_ros_is_meant(const char *section, const char *node);

typedef enum psc_ros_kind {
    PSC_ROS_BOOL,
    PSC_ROS_INTEGER,
    PSC_ROS_NUMBER,
    PSC_ROS_TEXT,
    PSC_ROS_NUMBERS, /* as one text, with commas */
    PSC_ROS_TEXTS
} psc_ros_kind;

typedef struct psc_ros_parameter {
    psc_ros_setting now; /* no values if it is not set */
    psc_ros_kind kind;
    const char *help, *constraint;
    bool live; /* it can be set while the node runs */
} psc_ros_parameter;

typedef struct psc_ros_parameters {
    /* False past the last. What it points to lasts until the next call of either function. */
    bool (*at)(void *context, size_t index, psc_ros_parameter *parameter);
    /* All or none of them. */
    bool (*set)(void *context, const psc_ros_setting *settings, size_t count, psc_error *why);
    void *context;
} psc_ros_parameters;

/* To ROS, the last two are both warnings. */
typedef enum psc_ros_severity {
    PSC_ROS_INFO,
    PSC_ROS_TROUBLE, /* which may pass by itself */
    PSC_ROS_WARNING
} psc_ros_severity;

/* For the thread that runs the node. Control characters are replaced. */
void psc_ros_tell(psc_ros_severity severity, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* The transport's part of that. */
void psc_ros_log(psc_ros_severity severity, const char *text);

#endif
