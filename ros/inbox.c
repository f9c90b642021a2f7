#include "ros/inbox.h"

#include "polyscout/support/basics.h"
#include "ros/clock.h"
#include "ros/process.h"

#include <pthread.h>
#include <stdlib.h>

struct psc_ros_inbox {
    psc_ros_type type;
    psc_ros_reader *reader;
    pthread_mutex_t lock;
    size_t capacity, depth, first, count;
    psc_ros_traffic traffic;
    psc_ros_letter ring[];
};

void psc_ros_letter_release(psc_ros_letter *letter) {
    if (letter->message)
        psc_ros_discard(letter->type, letter->message);
    letter->message = NULL;
}

static psc_ros_letter remove_oldest(psc_ros_inbox *inbox) {
    psc_ros_letter oldest = inbox->ring[inbox->first];
    inbox->first = (inbox->first + 1) % inbox->capacity;
    inbox->count--;
    return oldest;
}

static void deliver(void *context, void *message) {
    psc_ros_inbox *inbox = context;
    psc_ros_letter letter = {message, inbox->type, psc_ros_steady()}, pushed_out = {0};
    pthread_mutex_lock(&inbox->lock);
    inbox->traffic.heard++;
    if (inbox->count >= inbox->depth) {
        pushed_out = remove_oldest(inbox);
        inbox->traffic.pushed_out++;
    }
    inbox->ring[(inbox->first + inbox->count++) % inbox->capacity] = letter;
    pthread_mutex_unlock(&inbox->lock);
    psc_ros_letter_release(&pushed_out);
    psc_ros_wake();
}

psc_status psc_ros_inbox_open(psc_ros_network *network, psc_ros_topic topic, psc_ros_inbox **out,
                              psc_error *error) {
    psc_ros_inbox *inbox = calloc(1, sizeof *inbox + topic.depth * sizeof(psc_ros_letter));
    if (!inbox)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    inbox->type = topic.type;
    inbox->capacity = inbox->depth = topic.depth;
    pthread_mutex_init(&inbox->lock, NULL);
    psc_status status = psc_ros_subscribe(network, topic, deliver, inbox, &inbox->reader, error);
    if (status == PSC_OK)
        *out = inbox;
    else
        psc_ros_inbox_close(inbox);
    return status;
}

void psc_ros_inbox_shorten(psc_ros_inbox *inbox, size_t least) {
    pthread_mutex_lock(&inbox->lock);
    inbox->depth -= inbox->depth > least;
    pthread_mutex_unlock(&inbox->lock);
}

void psc_ros_inbox_close(psc_ros_inbox *inbox) {
    if (!inbox)
        return;
    psc_ros_unsubscribe(inbox->reader);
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

psc_ros_traffic psc_ros_inbox_traffic(psc_ros_inbox *inbox) {
    pthread_mutex_lock(&inbox->lock);
    psc_ros_traffic traffic = inbox->traffic;
    pthread_mutex_unlock(&inbox->lock);
    traffic.lost = psc_ros_count_lost(inbox->reader);
    return traffic;
}
