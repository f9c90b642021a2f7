#include "ros/mirror.h"

#include "polyscout/map_file.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"
#include "ros/markers.h"
#include "ros/process.h"

#include <stdlib.h>
#include <string.h>

#define LEAST_PERIOD 0.5 /* s */
#define MOST_RATE 5e4    /* of the JSON on average, bytes/s; the markers are a few times that */

static psc_status publish_if_changed(psc_ros_mirror *mirror, const psc_map *map) {
    char *text;
    PSC_TRY(psc_map_to_json(map, &text, NULL));
    psc_status status = PSC_OK;
    if (!mirror->published || strcmp(text, mirror->published) != 0) {
        /* A stamp of 0 has a viewer use its latest transform, however late it joins. */
        status = psc_ros_write_markers(mirror->markers, map, ros_header_at(0, mirror->frame));
        if (!psc_ros_publish(mirror->json, &(ros_string){ROS_TEXT(text)}))
            status = PSC_IO_ERROR;
    }
    if (status == PSC_OK) {
        psc_free(mirror->published);
        mirror->published = text;
    } else {
        psc_free(text);
    }
    return status;
}

static void *reflect(void *context) {
    psc_ros_mirror *mirror = context;
    for (double due = 0; !atomic_load(&mirror->finishing); psc_ros_sleep(0.05)) {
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
        double size = mirror->published ? (double)strlen(mirror->published) : 0;
        due = began + fmax(fmax(LEAST_PERIOD, 5 * (psc_clock() - began)), size / MOST_RATE);
    }
    return NULL;
}

psc_status psc_ros_mirror_open(psc_ros_mirror *mirror, psc_ros_network *network, psc_error *error) {
    psc_ros_topic drawn = {"polyscout/markers", ROS_MARKER_ARRAY, PSC_ROS_LATCHED, 1};
    psc_ros_topic written = {"polyscout/map", ROS_STRING, PSC_ROS_LATCHED, 1};
    PSC_TRY(psc_ros_advertise(network, drawn, &mirror->markers, error));
    return psc_ros_advertise(network, written, &mirror->json, error);
}

psc_status psc_ros_mirror_start(psc_ros_mirror *mirror, psc_mapper *mapper, const char *frame,
                                psc_error *error) {
    mirror->mapper = mapper;
    mirror->frame = frame;
    atomic_store(&mirror->finishing, false);
    if (pthread_create(&mirror->thread, NULL, reflect, mirror) == 0)
        return PSC_OK;
    mirror->mapper = NULL;
    return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "cannot start the thread that publishes the map");
}

void psc_ros_mirror_touch(psc_ros_mirror *mirror) {
    atomic_store(&mirror->touched, true);
}

void psc_ros_mirror_stop(psc_ros_mirror *mirror) {
    if (!mirror->mapper)
        return;
    atomic_store(&mirror->finishing, true);
    pthread_join(mirror->thread, NULL);
    psc_free(mirror->published);
    mirror->published = NULL;
    mirror->mapper = NULL;
}
