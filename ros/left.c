#include "ros/left.h"

#include "polyscout/support/basics.h"

#include <stdio.h>
#include <stdlib.h>

psc_status psc_ros_left_open(psc_ros_left *left, psc_ros_network *network, psc_error *error) {
    psc_ros_topic topic = {"polyscout/left", ROS_STRING, PSC_ROS_LATCHED, 1};
    return psc_ros_advertise(network, topic, &left->writer, error);
}

static psc_status publish(psc_ros_left *left, const psc_left *places) {
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return PSC_OUT_OF_MEMORY;
    fputc('[', stream);
    for (size_t i = 0; i < left->count; i++) {
        const double *at = places[i].at;
        fprintf(stream, "%s{\"at\": [%.2f, %.2f, %.2f], \"reason\": \"%s\"}", i ? ", " : "", at[0],
                at[1], at[2], psc_left_reason_text(places[i].reason));
    }
    fputc(']', stream);
    bool whole = !ferror(stream);
    whole = fclose(stream) == 0 && whole;
    if (whole)
        psc_ros_publish(left->writer, &(ros_string){ROS_TEXT(text)});
    free(text);
    return whole ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_ros_left_list(psc_ros_left *left, psc_explorer *explorer) {
    if (left->is_listed)
        return PSC_OK;
    const psc_left *places;
    PSC_TRY(psc_explorer_left(explorer, &places, &left->count));
    left->is_listed = true;
    return publish(left, places);
}

void psc_ros_left_withdraw(psc_ros_left *left) {
    if (left->count)
        psc_ros_publish(left->writer, &(ros_string){ROS_TEXT("[]")});
    left->is_listed = false;
    left->count = 0;
}
