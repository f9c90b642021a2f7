#include "ros/clock.h"

#include "polyscout/support/clock.h"

#include <pthread.h>

/* A /clock that is silent for longer may be dead, so real time runs on and commands lapse, s. */
#define LONGEST_TICK 2.0
/* Stamps that are further from the system's time are on another clock, s. */
#define SAME_CLOCK 10.0

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    bool ticking;
    double stamp, steady, heard_at; /* of the last tick; the last by psc_clock */
    bool foreign;                   /* the robot's stamps are not on the system's clock */
    double offset;                  /* from the steady time to those stamps */
} state;

static double steady_time(void) {
    double real = psc_clock();
    return state.ticking ? state.steady + fmax(real - state.heard_at - LONGEST_TICK, 0) : real;
}

static double system_time(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void tick(void *context, void *message) {
    (void)context;
    double stamp = ros_seconds(((const ros_clock *)message)->clock);
    psc_ros_discard(ROS_CLOCK, message);
    pthread_mutex_lock(&lock);
    double step = state.ticking ? fmax(stamp - state.stamp, 0) : 0;
    state.steady = steady_time() + step;
    state.stamp = stamp;
    state.heard_at = psc_clock();
    state.ticking = true;
    pthread_mutex_unlock(&lock);
}

psc_status psc_ros_follow_clock(psc_ros_network *network, psc_ros_reader **out, psc_error *error) {
    psc_ros_topic ticks = {"/clock", ROS_CLOCK, PSC_ROS_BEST_EFFORT, 1};
    return psc_ros_subscribe(network, ticks, tick, NULL, out, error);
}

double psc_ros_steady(void) {
    pthread_mutex_lock(&lock);
    double time = steady_time();
    pthread_mutex_unlock(&lock);
    return time;
}

double psc_ros_now(void) {
    pthread_mutex_lock(&lock);
    double time = state.ticking   ? state.stamp
                  : state.foreign ? steady_time() + state.offset
                                  : system_time();
    pthread_mutex_unlock(&lock);
    return time;
}

void psc_ros_note_stamp(double stamp, double arrival) {
    pthread_mutex_lock(&lock);
    state.foreign = fabs(stamp - system_time()) > SAME_CLOCK;
    state.offset = stamp - arrival;
    pthread_mutex_unlock(&lock);
}
