/* Takes messages on a thread of its own, so that each is timed and counted as it comes, however
 * long the node is busy with a scan. */
#include "ros/rcl/session.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { MOST_READERS = 320, MOST_AT_ONCE = 64 };

struct psc_ros_reader {
    psc_ros_network *network;
    rcl_subscription_t subscription;
    psc_ros_type type;
    psc_ros_receiver *receiver;
    void *context;
    rmw_gid_t publisher; /* of the last message, with its number */
    uint64_t number;
    atomic_size_t lost;
};

struct psc_ros_listener {
    rcl_wait_set_t set;
    rcl_guard_condition_t interruption;
    pthread_t thread;
    bool running;
    /* The thread holds the lock while it waits too. Another takes the turnstile first, and then
     * interrupts it. */
    pthread_mutex_t turnstile, lock;
    bool finishing;
    psc_ros_reader *readers[MOST_READERS];
    size_t count;
};

static void enter(psc_ros_listener *listener) {
    pthread_mutex_lock(&listener->turnstile);
    psc_ros_let_be(rcl_trigger_guard_condition(&listener->interruption));
    pthread_mutex_lock(&listener->lock);
    pthread_mutex_unlock(&listener->turnstile);
}

/* Publishers number their messages, where the middleware passes that on. */
static void count_gap(psc_ros_reader *reader, const rmw_message_info_t *info) {
    uint64_t number = info->publication_sequence_number;
    if (number != RMW_MESSAGE_INFO_SEQUENCE_NUMBER_UNSUPPORTED && number > reader->number &&
        memcmp(info->publisher_gid.data, reader->publisher.data, RMW_GID_STORAGE_SIZE) == 0)
        atomic_fetch_add(&reader->lost, number - reader->number - 1);
    reader->publisher = info->publisher_gid;
    reader->number = number;
}

static bool take_one(psc_ros_reader *reader) {
    void *message = psc_ros_create_message(reader->type);
    rmw_message_info_t info = rmw_get_zero_initialized_message_info();
    if (!message || !psc_ros_succeeds(rcl_take(&reader->subscription, message, &info, NULL))) {
        psc_ros_discard(reader->type, message);
        return false;
    }
    count_gap(reader, &info);
    reader->receiver(reader->context, message);
    return true;
}

static void wait_and_take(psc_ros_listener *listener) {
    rcl_wait_set_t *set = &listener->set;
    psc_ros_let_be(rcl_wait_set_clear(set));
    psc_ros_let_be(rcl_wait_set_add_guard_condition(set, &listener->interruption, NULL));
    for (size_t i = 0; i < listener->count; i++)
        psc_ros_let_be(
            rcl_wait_set_add_subscription(set, &listener->readers[i]->subscription, NULL));
    if (!psc_ros_succeeds(rcl_wait(set, RCL_MS_TO_NS(100))))
        return;
    for (size_t i = 0; i < listener->count; i++)
        for (int taken = 0; set->subscriptions[i] && taken < MOST_AT_ONCE; taken++)
            if (!take_one(listener->readers[i]))
                break;
}

static void *listen_on(void *context) {
    psc_ros_listener *listener = context;
    for (bool finishing = false; !finishing;) {
        pthread_mutex_lock(&listener->turnstile);
        pthread_mutex_lock(&listener->lock);
        pthread_mutex_unlock(&listener->turnstile);
        finishing = listener->finishing;
        if (!finishing)
            wait_and_take(listener);
        pthread_mutex_unlock(&listener->lock);
    }
    return NULL;
}

psc_status psc_ros_listener_start(psc_ros_network *network, psc_error *error) {
    psc_ros_listener *listener = network->listener = calloc(1, sizeof *listener);
    if (!listener)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    listener->set = rcl_get_zero_initialized_wait_set();
    listener->interruption = rcl_get_zero_initialized_guard_condition();
    pthread_mutex_init(&listener->turnstile, NULL);
    pthread_mutex_init(&listener->lock, NULL);
    PSC_TRY(psc_ros_check(rcl_guard_condition_init(&listener->interruption, &network->context,
                                                   rcl_guard_condition_get_default_options()),
                          "wait for", "messages", error));
    PSC_TRY(psc_ros_check(rcl_wait_set_init(&listener->set, MOST_READERS, 1, 0, 0, 0, 0,
                                            &network->context, rcl_get_default_allocator()),
                          "wait for", "messages", error));
    listener->running = pthread_create(&listener->thread, NULL, listen_on, listener) == 0;
    return listener->running
               ? PSC_OK
               : PSC_FAIL(error, PSC_OUT_OF_MEMORY, "cannot start the thread that takes messages");
}

void psc_ros_listener_stop(psc_ros_network *network) {
    psc_ros_listener *listener = network->listener;
    if (!listener)
        return;
    if (listener->running) {
        enter(listener);
        listener->finishing = true;
        pthread_mutex_unlock(&listener->lock);
        pthread_join(listener->thread, NULL);
    }
    psc_ros_let_be(rcl_wait_set_fini(&listener->set));
    psc_ros_let_be(rcl_guard_condition_fini(&listener->interruption));
    free(listener);
}

psc_status psc_ros_subscribe(psc_ros_network *network, psc_ros_topic topic,
                             psc_ros_receiver *receiver, void *context, psc_ros_reader **out,
                             psc_error *error) {
    psc_ros_listener *listener = network->listener;
    psc_ros_reader *reader = listener->count < MOST_READERS ? malloc(sizeof *reader) : NULL;
    if (!reader)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "no room to subscribe to %s", topic.name);
    *reader = (psc_ros_reader){.network = network,
                               .subscription = rcl_get_zero_initialized_subscription(),
                               .type = topic.type,
                               .receiver = receiver,
                               .context = context};
    rcl_subscription_options_t options = rcl_subscription_get_default_options();
    options.qos = psc_ros_qos_of(topic);
    rcl_ret_t code = rcl_subscription_init(&reader->subscription, &network->node,
                                           psc_ros_support_of(topic.type), topic.name, &options);
    if (code != RCL_RET_OK) {
        free(reader);
        return psc_ros_check(code, "subscribe to", topic.name, error);
    }
    enter(listener);
    *out = listener->readers[listener->count++] = reader;
    pthread_mutex_unlock(&listener->lock);
    return PSC_OK;
}

void psc_ros_unsubscribe(psc_ros_reader *reader) {
    if (!reader)
        return;
    psc_ros_listener *listener = reader->network->listener;
    enter(listener);
    for (size_t i = 0; i < listener->count; i++)
        if (listener->readers[i] == reader)
            listener->readers[i] = listener->readers[--listener->count];
    pthread_mutex_unlock(&listener->lock);
    psc_ros_let_be(rcl_subscription_fini(&reader->subscription, &reader->network->node));
    free(reader);
}

size_t psc_ros_count_lost(psc_ros_reader *reader) {
    return atomic_load(&reader->lost);
}
