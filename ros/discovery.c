#include "ros/discovery.h"

#include "polyscout/support/basics.h"
#include "ros/types.h"

#include <stdio.h>
#include <string.h>

enum { MOST_CHOICES = 16 };

typedef struct choices {
    psc_ros_scan_topic topics[MOST_CHOICES];
    size_t count;
} choices;

static bool is_in_namespace(const psc_ros_network *network, const char *name) {
    size_t length = strlen(network->space);
    return !length || (strncmp(name + 1, network->space, length) == 0 && name[length + 1] == '/');
}

/* NULL unless it is a type of scan. */
static const dds_topic_descriptor_t *type_named(const char *name) {
    const dds_topic_descriptor_t *const types[] = {ROS_LASER_SCAN, ROS_POINT_CLOUD,
                                                   ROS_LIVOX_CLOUD};
    for (size_t i = 0; i < PSC_COUNT(types); i++)
        if (strcmp(name, types[i]->m_typename) == 0)
            return types[i];
    return NULL;
}

static void consider(choices *list, const dds_builtintopic_endpoint_t *writer) {
    const dds_topic_descriptor_t *type = type_named(writer->type_name);
    if (!type || list->count == MOST_CHOICES)
        return;
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->topics[i].name, writer->topic_name + 2) == 0)
            return;
    psc_ros_scan_topic *topic = &list->topics[list->count++];
    snprintf(topic->name, sizeof topic->name, "%s", writer->topic_name + 2);
    topic->type = type;
}

/* A new reader of this built-in topic starts with every writer that is known. */
static void list_choices(const psc_ros_network *network, const char *wire, choices *list) {
    dds_entity_t reader =
        dds_create_reader(network->participant, DDS_BUILTIN_TOPIC_DCPSPUBLICATION, NULL, NULL);
    dds_sample_info_t info;
    for (void *sample = NULL; dds_take(reader, &sample, &info, 1, 1) == 1; sample = NULL) {
        const dds_builtintopic_endpoint_t *writer = sample;
        if (info.valid_data && info.instance_state == DDS_IST_ALIVE &&
            strncmp(writer->topic_name, "rt/", 3) == 0 &&
            (wire ? strcmp(writer->topic_name, wire) == 0
                  : is_in_namespace(network, writer->topic_name + 2)))
            consider(list, writer);
        dds_return_loan(reader, &sample, 1);
    }
    dds_delete(reader);
}

psc_status psc_ros_find_scans(const psc_ros_network *network, const char *wanted,
                              psc_ros_scan_topic *found, psc_error *error) {
    char wire[PSC_ROS_NAME_BYTES];
    if (wanted)
        PSC_TRY(psc_ros_wire_name(network, wanted, wire, error));
    choices list = {0};
    list_choices(network, wanted ? wire : NULL, &list);
    if (list.count == 0)
        return PSC_FAIL(error, PSC_NOT_FOUND,
                        "nothing publishes CustomMsg, PointCloud2 or LaserScan%s%s",
                        wanted ? " on " : "", wanted ? wire + 2 : "");
    *found = list.topics[0];
    if (list.count == 1)
        return PSC_OK;
    psc_error names = {""};
    for (size_t i = 0; i < list.count; i++)
        psc_describe(&names, "%s %s", names.message, list.topics[i].name);
    return PSC_FAIL(
        error, PSC_INVALID_ARGUMENT,
        "several topics carry scans; choose with --topic, which may repeat to map all of "
        "a robot's sensors:%s",
        names.message);
}
