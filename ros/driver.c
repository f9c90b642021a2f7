#include "ros/driver.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { REPEAT_MS = 50 };

struct psc_ros_driver {
    dds_entity_t writer;
    const char *frame;
    pthread_t thread;
    atomic_bool finishing;
    /* Held while writing too, so that an old command cannot overtake a stop. */
    pthread_mutex_t lock;
    ros_twist twist;
    double stamp, lapse;
};

static void publish(psc_ros_driver *driver) {
    pthread_mutex_lock(&driver->lock);
    ros_twist_stamped message = {.header = ros_header_at(driver->stamp, driver->frame)};
    if (psc_clock() < driver->lapse)
        message.twist = driver->twist;
    dds_write(driver->writer, driver->frame ? (void *)&message : (void *)&message.twist);
    pthread_mutex_unlock(&driver->lock);
}

static void *repeat(void *context) {
    psc_ros_driver *driver = context;
    while (!atomic_load(&driver->finishing)) {
        publish(driver);
        dds_sleepfor(DDS_MSECS(REPEAT_MS));
    }
    return NULL;
}

psc_status psc_ros_driver_start(const psc_ros_network *network, const char *topic,
                                const char *frame, psc_ros_driver **out, psc_error *error) {
    dds_entity_t writer;
    psc_ros_topic commands = {topic, frame ? ROS_TWIST_STAMPED : ROS_TWIST, PSC_ROS_RELIABLE, 1};
    PSC_TRY(psc_ros_advertise(network, commands, &writer, error));
    psc_ros_driver *driver = calloc(1, sizeof *driver);
    if (!driver)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    driver->writer = writer;
    driver->frame = frame;
    pthread_mutex_init(&driver->lock, NULL);
    if (pthread_create(&driver->thread, NULL, repeat, driver) != 0) {
        free(driver);
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "cannot start the thread that stops the robot");
    }
    *out = driver;
    return PSC_OK;
}

void psc_ros_driver_command(psc_ros_driver *driver, ros_twist twist, double stamp, double lapse) {
    if (!driver)
        return;
    pthread_mutex_lock(&driver->lock);
    driver->twist = twist;
    driver->stamp = stamp;
    driver->lapse = lapse;
    pthread_mutex_unlock(&driver->lock);
    publish(driver);
}

void psc_ros_driver_halt(psc_ros_driver *driver) {
    if (driver && driver->lapse > 0)
        psc_ros_driver_command(driver, (ros_twist){0}, driver->stamp, 0);
}

void psc_ros_driver_finish(psc_ros_driver *driver) {
    if (!driver)
        return;
    psc_ros_driver_halt(driver);
    atomic_store(&driver->finishing, true);
    pthread_join(driver->thread, NULL);
    dds_wait_for_acks(driver->writer, DDS_SECS(1));
    pthread_mutex_destroy(&driver->lock);
    free(driver);
}
