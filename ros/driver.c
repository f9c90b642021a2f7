#include "ros/driver.h"

#include "polyscout/support/basics.h"
#include "ros/clock.h"
#include "ros/process.h"
#include "ros/px4.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#define REPEAT 0.04 /* s */

struct psc_ros_driver {
    psc_ros_writer *twists; /* or NULL, as PX4 may be */
    psc_ros_px4 *px4;
    const char *frame; /* NULL for a Twist without a stamp */
    bool holonomic;
    pthread_t thread;
    atomic_bool finishing;
    /* Held while publishing too, so that an old command cannot overtake a stop. */
    pthread_mutex_t lock;
    psc_ros_fix fix;
    psc_command command; /* only its motion is read */
};

static ros_twist twist_of(const psc_ros_driver *driver) {
    const psc_command *command = &driver->command;
    double yaw = driver->fix.state.yaw, turned[3];
    const double ahead[3] = {command->speed * cos(yaw), command->speed * sin(yaw), 0};
    mat_apply(turned, driver->fix.to_velocity_frame, driver->holonomic ? command->velocity : ahead);
    /* A wheeled base takes any sideways speed for a mistake, even one of rounding. */
    if (fabs(turned[1]) < 1e-12)
        turned[1] = 0;
    return (ros_twist){{turned[0], turned[1], turned[2]}, {0, 0, command->yaw_rate}};
}

/* With the lock held. */
static void publish(psc_ros_driver *driver) {
    bool lapsed = psc_ros_steady() >= driver->fix.lapse;
    if (driver->px4)
        psc_ros_px4_send(driver->px4, &driver->fix, lapsed ? NULL : &driver->command);
    if (!driver->twists)
        return;
    ros_twist_stamped message = {
        .header = ros_header_at(psc_ros_now(), driver->frame ? driver->frame : "")};
    if (!lapsed)
        message.twist = twist_of(driver);
    psc_ros_publish(driver->twists, driver->frame ? (void *)&message : (void *)&message.twist);
}

static void *repeat(void *context) {
    psc_ros_driver *driver = context;
    for (; !atomic_load(&driver->finishing); psc_ros_sleep(REPEAT)) {
        pthread_mutex_lock(&driver->lock);
        publish(driver);
        pthread_mutex_unlock(&driver->lock);
    }
    return NULL;
}

static psc_status start(psc_ros_driver *driver, psc_ros_network *network,
                        const psc_ros_options *options, psc_error *error) {
    const char *robot = options->robot_frame ? options->robot_frame : PSC_ROS_ROBOT_FRAME;
    if (options->stamped)
        driver->frame = options->velocity_frame ? options->velocity_frame : robot;
    driver->holonomic = options->explorer.drive == PSC_DRIVE_HOLONOMIC;
    driver->fix.lapse = -INFINITY;
    psc_ros_topic twists = {options->velocity_topic,
                            options->stamped ? ROS_TWIST_STAMPED : ROS_TWIST, PSC_ROS_RELIABLE, 1};
    if (twists.name)
        PSC_TRY(psc_ros_advertise(network, twists, &driver->twists, error));
    if (options->px4)
        PSC_TRY(psc_ros_px4_open(network, options->px4, &driver->px4, error));
    pthread_mutex_init(&driver->lock, NULL);
    if (pthread_create(&driver->thread, NULL, repeat, driver) != 0)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "cannot start the thread that stops the robot");
    return PSC_OK;
}

psc_status psc_ros_driver_start(psc_ros_network *network, const psc_ros_options *options,
                                psc_ros_driver **out, psc_error *error) {
    psc_ros_driver *driver = calloc(1, sizeof *driver);
    if (!driver)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    psc_status status = start(driver, network, options, error);
    if (status == PSC_OK) {
        *out = driver;
    } else {
        psc_ros_px4_close(driver->px4);
        free(driver);
    }
    return status;
}

bool psc_ros_driver_is_ready(psc_ros_driver *driver, psc_error *why) {
    if (!driver || !driver->px4)
        return true;
    pthread_mutex_lock(&driver->lock);
    bool ready = psc_ros_px4_is_heard(driver->px4, why);
    pthread_mutex_unlock(&driver->lock);
    return ready;
}

void psc_ros_driver_command(psc_ros_driver *driver, const psc_ros_fix *fix,
                            const psc_command *command) {
    if (!driver)
        return;
    pthread_mutex_lock(&driver->lock);
    driver->fix = *fix;
    driver->command = *command;
    publish(driver);
    pthread_mutex_unlock(&driver->lock);
}

void psc_ros_driver_halt(psc_ros_driver *driver) {
    if (driver && isfinite(driver->fix.lapse))
        psc_ros_driver_command(driver, &(psc_ros_fix){.lapse = -INFINITY}, &(psc_command){0});
}

void psc_ros_driver_finish(psc_ros_driver *driver) {
    if (!driver)
        return;
    psc_ros_driver_halt(driver);
    atomic_store(&driver->finishing, true);
    pthread_join(driver->thread, NULL);
    if (driver->twists)
        psc_ros_flush(driver->twists);
    psc_ros_px4_close(driver->px4);
    pthread_mutex_destroy(&driver->lock);
    free(driver);
}
