#include "ros/discovery.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"

#include <stdio.h>
#include <string.h>

static const psc_ros_type SCAN_TYPES[] = {
    ROS_LASER_SCAN,
    ROS_POINT_CLOUD,
#ifdef PSC_ROS_HAS_LIVOX
    ROS_LIVOX_CLOUD,
#endif
};

#ifdef PSC_ROS_HAS_LIVOX
#define TYPE_NAMES "CustomMsg, PointCloud2 or LaserScan"
#else
#define TYPE_NAMES "PointCloud2 or LaserScan (this build lacks Livox's CustomMsg)"
#endif

/* What follows the namespace, from its slash on; NULL if the topic is outside it. */
static const char *within_namespace(const psc_ros_network *network, const char *topic) {
    const char *space = psc_ros_namespace(network);
    size_t length = space[1] ? strlen(space) : 0;
    return strncmp(topic, space, length) == 0 && topic[length] == '/' ? topic + length : NULL;
}

static void consider(void *context, const char *topic, psc_ros_type type, bool reliable) {
    psc_ros_search *search = context;
    if (search->wanted ? strcmp(topic, search->full) != 0
                       : !within_namespace(search->network, topic))
        return;
    for (psc_ros_scan_topic *known = search->choices; known < search->choices + search->count;
         known++) {
        if (strcmp(known->name, topic) == 0) {
            known->reliable &= reliable;
            return;
        }
    }
    if (search->count == PSC_ROS_MOST_CHOICES || strlen(topic) >= PSC_ROS_NAME_BYTES)
        return;
    psc_ros_scan_topic *choice = &search->choices[search->count++];
    *choice = (psc_ros_scan_topic){.type = type, .reliable = reliable};
    snprintf(choice->name, sizeof choice->name, "%s", topic);
}

/* To remap one of the usual names is to choose a topic. */
static psc_status begin(psc_ros_search *search, psc_error *error) {
    static const char *const USUAL[] = {"scan", "points"};
    search->began = psc_clock();
    for (size_t i = 0; !search->wanted && i < PSC_COUNT(USUAL); i++) {
        PSC_TRY(psc_ros_resolve(search->network, USUAL[i], search->full, error));
        const char *rest = within_namespace(search->network, search->full);
        if (!rest || strcmp(rest + 1, USUAL[i]) != 0)
            search->wanted = USUAL[i];
    }
    return search->wanted ? psc_ros_resolve(search->network, search->wanted, search->full, error)
                          : PSC_OK;
}

static psc_status listen_to_all(psc_ros_search *search, psc_error *error) {
    for (size_t i = 0; i < PSC_COUNT(SCAN_TYPES); i++)
        psc_ros_visit_publishers(search->network, SCAN_TYPES[i], consider, search);
    for (size_t i = 0; i < search->count; i++) {
        psc_ros_scan_topic *choice = &search->choices[i];
        psc_ros_topic topic = {search->wanted ? search->wanted : choice->name, choice->type,
                               choice->reliable ? PSC_ROS_RELIABLE : PSC_ROS_BEST_EFFORT,
                               search->queue};
        if (!choice->inbox)
            PSC_TRY(psc_ros_inbox_open(search->network, topic, &choice->inbox, error));
    }
    return PSC_OK;
}

/* Nav2 and others advertise clouds that they never send, so only a topic that speaks is chosen. */
static psc_status choose(psc_ros_search *search, psc_ros_scan_topic **chosen, psc_error *error) {
    psc_error silent = {""}, speaking = {""};
    size_t speakers = 0;
    for (size_t i = 0; i < search->count; i++) {
        bool speaks = psc_ros_inbox_traffic(search->choices[i].inbox).heard > 0;
        psc_error *names = speaks ? &speaking : &silent;
        psc_describe(names, "%s %s", names->message, search->choices[i].name);
        speakers += speaks;
        if (speaks)
            *chosen = &search->choices[i];
    }
    if (speakers == 0)
        return PSC_FAIL(error, PSC_NOT_FOUND, "no scan has come yet on%s", silent.message);
    if (speakers > 1)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "several topics carry scans; choose with --topic, which may repeat to map "
                        "all of a robot's sensors:%s",
                        speaking.message);
    if (search->first_heard == 0)
        search->first_heard = psc_clock();
    if (search->count > 1 && psc_clock() < search->first_heard + PSC_ROS_DISCOVERY_TIME)
        *chosen = NULL;
    return PSC_OK;
}

psc_status psc_ros_search_on(psc_ros_search *search, psc_ros_scan_topic *found, psc_error *error) {
    if (search->began == 0)
        PSC_TRY(begin(search, error));
    if (!search->wanted && psc_clock() < search->began + PSC_ROS_DISCOVERY_TIME)
        return PSC_FAIL(error, PSC_NOT_FOUND, "no scan has come yet");
    PSC_TRY(listen_to_all(search, error));
    if (search->count == 0)
        return PSC_FAIL(error, PSC_NOT_FOUND, "nothing publishes " TYPE_NAMES "%s%s%s",
                        search->wanted ? " on " : "", search->wanted ? search->full : "",
                        psc_ros_reach(search->network));
    psc_ros_scan_topic *chosen = search->choices;
    if (!search->wanted)
        PSC_TRY(choose(search, &chosen, error));
    if (!chosen)
        return PSC_FAIL(error, PSC_NOT_FOUND, "listening for other topics of scans");
    *found = *chosen;
    chosen->inbox = NULL;
    psc_ros_search_close(search);
    return PSC_OK;
}

void psc_ros_search_close(psc_ros_search *search) {
    while (search->count > 0)
        psc_ros_inbox_close(search->choices[--search->count].inbox);
}
