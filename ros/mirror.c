#include "ros/mirror.h"

#include "polyscout/map_file.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"
#include "ros/markers.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#define LEAST_PERIOD 0.5 /* s */

struct psc_ros_mirror {
    psc_mapper *mapper;
    const char *frame;
    dds_entity_t markers, json;
    char *published;
    pthread_t thread;
    atomic_bool touched, finishing;
};

static psc_status publish_if_changed(psc_ros_mirror *mirror, const psc_map *map) {
    ros_string text;
    PSC_TRY(psc_map_to_json(map, &text.data, NULL));
    psc_status status = PSC_OK;
    if (!mirror->published || strcmp(text.data, mirror->published) != 0) {
        /* A stamp of 0 has a viewer use its latest transform, however late it joins. */
        status = psc_ros_write_markers(mirror->markers, map, ros_header_at(0, mirror->frame));
        if (dds_write(mirror->json, &text) < 0)
            status = PSC_IO_ERROR;
    }
    if (status == PSC_OK) {
        psc_free(mirror->published);
        mirror->published = text.data;
    } else {
        psc_free(text.data);
    }
    return status;
}

static void *reflect(void *context) {
    psc_ros_mirror *mirror = context;
    for (double due = 0; !atomic_load(&mirror->finishing); dds_sleepfor(DDS_MSECS(50))) {
        double began = psc_clock();
        if (began < due || !atomic_exchange(&mirror->touched, false))
            continue;
        psc_map *map = NULL;
        if (psc_mapper_snapshot(mirror->mapper, &map) != PSC_OK ||
            psc_map_set_note(map, "frame", mirror->frame) != PSC_OK ||
            publish_if_changed(mirror, map) != PSC_OK)
            psc_ros_mirror_touch(mirror); /* to try again */
        psc_map_destroy(map);
        /* Whatever the size of the map, this takes at most a fifth of a core. */
        due = began + fmax(LEAST_PERIOD, 5 * (psc_clock() - began));
    }
    return NULL;
}

psc_status psc_ros_mirror_start(const psc_ros_network *network, psc_mapper *mapper,
                                const char *frame, psc_ros_mirror **out, psc_error *error) {
    psc_ros_topic drawn = {"polyscout/markers", ROS_MARKER_ARRAY, PSC_ROS_LATCHED, 1};
    psc_ros_topic written = {"polyscout/map", ROS_STRING, PSC_ROS_LATCHED, 1};
    dds_entity_t markers, json;
    PSC_TRY(psc_ros_advertise(network, drawn, &markers, error));
    PSC_TRY(psc_ros_advertise(network, written, &json, error));
    psc_ros_mirror *mirror = malloc(sizeof *mirror);
    if (!mirror)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    *mirror = (psc_ros_mirror){.mapper = mapper, .frame = frame, .markers = markers, .json = json};
    if (pthread_create(&mirror->thread, NULL, reflect, mirror) != 0) {
        free(mirror);
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "cannot start the thread that publishes the map");
    }
    *out = mirror;
    return PSC_OK;
}

void psc_ros_mirror_touch(psc_ros_mirror *mirror) {
    atomic_store(&mirror->touched, true);
}

void psc_ros_mirror_finish(psc_ros_mirror *mirror) {
    if (!mirror)
        return;
    atomic_store(&mirror->finishing, true);
    pthread_join(mirror->thread, NULL);
    psc_free(mirror->published);
    free(mirror);
}
