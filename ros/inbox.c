#include "ros/inbox.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"

#include <pthread.h>
#include <stdlib.h>

struct psc_ros_inbox {
    const dds_topic_descriptor_t *type;
    dds_entity_t reader, arrived;
    pthread_mutex_t lock;
    size_t capacity, first, count, dropped;
    psc_ros_letter ring[];
};

void psc_ros_letter_release(psc_ros_letter *letter) {
    if (letter->message)
        dds_sample_free(letter->message, letter->type, DDS_FREE_ALL);
    letter->message = NULL;
}

static psc_ros_letter remove_oldest(psc_ros_inbox *inbox) {
    psc_ros_letter oldest = inbox->ring[inbox->first];
    inbox->first = (inbox->first + 1) % inbox->capacity;
    inbox->count--;
    return oldest;
}

static void deliver(psc_ros_inbox *inbox, psc_ros_letter letter) {
    psc_ros_letter pushed_out = {0};
    pthread_mutex_lock(&inbox->lock);
    if (inbox->count == inbox->capacity) {
        pushed_out = remove_oldest(inbox);
        inbox->dropped++;
    }
    inbox->ring[(inbox->first + inbox->count++) % inbox->capacity] = letter;
    pthread_mutex_unlock(&inbox->lock);
    psc_ros_letter_release(&pushed_out);
    dds_set_guardcondition(inbox->arrived, true);
}

/* Runs on one of DDS's threads. */
static void on_data(dds_entity_t reader, void *context) {
    psc_ros_inbox *inbox = context;
    for (bool more = true; more;) {
        psc_ros_letter letter = {dds_alloc(inbox->type->m_size), inbox->type, psc_clock()};
        dds_sample_info_t info;
        more = letter.message && dds_take(reader, &letter.message, &info, 1, 1) == 1;
        if (more && info.valid_data)
            deliver(inbox, letter);
        else
            psc_ros_letter_release(&letter);
    }
}

psc_status psc_ros_inbox_open(const psc_ros_network *network, psc_ros_topic topic,
                              psc_ros_inbox **out, psc_error *error) {
    psc_ros_inbox *inbox = calloc(1, sizeof *inbox + topic.depth * sizeof(psc_ros_letter));
    if (!inbox)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    inbox->type = topic.type;
    inbox->arrived = network->arrived;
    inbox->capacity = topic.depth;
    pthread_mutex_init(&inbox->lock, NULL);
    dds_listener_t *listener = dds_create_listener(inbox);
    dds_lset_data_available(listener, on_data);
    psc_status status = psc_ros_subscribe(network, topic, listener, &inbox->reader, error);
    dds_delete_listener(listener);
    if (status == PSC_OK)
        *out = inbox;
    else
        psc_ros_inbox_close(inbox);
    return status;
}

void psc_ros_inbox_close(psc_ros_inbox *inbox) {
    if (!inbox)
        return;
    /* This waits for a listener that is running. */
    if (inbox->reader > 0)
        dds_delete(inbox->reader);
    for (psc_ros_letter letter; psc_ros_inbox_take(inbox, &letter);)
        psc_ros_letter_release(&letter);
    pthread_mutex_destroy(&inbox->lock);
    free(inbox);
}

bool psc_ros_inbox_take(psc_ros_inbox *inbox, psc_ros_letter *letter) {
    pthread_mutex_lock(&inbox->lock);
    bool any = inbox->count > 0;
    if (any)
        *letter = remove_oldest(inbox);
    pthread_mutex_unlock(&inbox->lock);
    return any;
}

size_t psc_ros_inbox_dropped(psc_ros_inbox *inbox) {
    dds_sample_lost_status_t lost = {0};
    dds_get_sample_lost_status(inbox->reader, &lost);
    pthread_mutex_lock(&inbox->lock);
    size_t dropped = inbox->dropped;
    pthread_mutex_unlock(&inbox->lock);
    return dropped + lost.total_count;
}
