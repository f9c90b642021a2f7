#define _GNU_SOURCE /* Linux's socket options, and pthread_cond_clockwait */
#include "ros/process.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"

#include <dirent.h>
#include <errno.h>
#include <linux/sock_diag.h>
#include <math.h>
#include <netinet/in.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum { BUFFER_BYTES = 16 << 20, MOST_SOCKETS = 64 };

static atomic_bool interrupted;

static void note_interrupt(int number) {
    (void)number;
    atomic_store(&interrupted, true);
}

void psc_ros_catch_interrupts(void) {
    const struct sigaction noting = {.sa_handler = note_interrupt, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &noting, NULL);
    sigaction(SIGTERM, &noting, NULL);
    /* Unless nohup has been used. */
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN)
        sigaction(SIGHUP, &noting, NULL);
    /* Ctrl-C also ends whatever reads our messages, and that must not lose the map. */
    signal(SIGPIPE, SIG_IGN);
}

bool psc_ros_is_interrupted(void) {
    return atomic_load(&interrupted);
}

typedef struct sockets {
    int descriptors[MOST_SOCKETS];
    size_t count;
} sockets;

static bool is_udp(int descriptor) {
    int family = 0, type = 0;
    return getsockopt(descriptor, SOL_SOCKET, SO_DOMAIN, &family, &(socklen_t){sizeof family}) ==
               0 &&
           (family == AF_INET || family == AF_INET6) &&
           getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) == 0 &&
           type == SOCK_DGRAM;
}

/* Those of UDP. */
static bool list_sockets(sockets *list) {
    list->count = 0;
    DIR *folder = opendir("/proc/self/fd");
    if (!folder)
        return false;
    for (const struct dirent *entry; list->count < MOST_SOCKETS && (entry = readdir(folder));) {
        int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (descriptor > 0 && is_udp(descriptor))
            list->descriptors[list->count++] = descriptor;
    }
    closedir(folder);
    return true;
}

psc_status psc_ros_confine_sockets(psc_error *error) {
    sockets open;
    bool tied = list_sockets(&open);
    for (size_t i = 0; tied && i < open.count; i++)
        tied = setsockopt(open.descriptors[i], SOL_SOCKET, SO_BINDTODEVICE, "lo", sizeof "lo") == 0;
    if (!tied)
        return PSC_FAIL(error, PSC_IO_ERROR,
                        "cannot tie the DDS sockets to loopback (%s), which before Linux 5.7 takes "
                        "root; give --network, and choose the interfaces yourself",
                        strerror(errno));
    return PSC_OK;
}

/* The middleware keeps these for as long as the node runs. */
static sockets receiving;

void psc_ros_enlarge_buffers(void) {
    const int wanted = BUFFER_BYTES;
    list_sockets(&receiving);
    for (size_t i = 0; i < receiving.count; i++) {
        /* Without the right to force it, the kernel grants what net.core.rmem_max allows. */
        int descriptor = receiving.descriptors[i];
        if (setsockopt(descriptor, SOL_SOCKET, SO_RCVBUFFORCE, &wanted, sizeof wanted) != 0)
            setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &wanted, sizeof wanted);
    }
}

size_t psc_ros_count_overflows(void) {
    size_t count = 0;
    for (size_t i = 0; i < receiving.count; i++) {
        uint32_t facts[SK_MEMINFO_VARS] = {0};
        getsockopt(receiving.descriptors[i], SOL_SOCKET, SO_MEMINFO, facts,
                   &(socklen_t){sizeof facts});
        count += facts[SK_MEMINFO_DROPS];
    }
    return count;
}

static pthread_mutex_t waiting = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t alarm_bell = PTHREAD_COND_INITIALIZER;
static bool woken;

static struct timespec timespec_of(double seconds) {
    return (struct timespec){(time_t)seconds, (long)(1e9 * (seconds - floor(seconds)))};
}

void psc_ros_wait(double longest) {
    const struct timespec until = timespec_of(psc_clock() + longest);
    pthread_mutex_lock(&waiting);
    while (!woken && pthread_cond_clockwait(&alarm_bell, &waiting, CLOCK_MONOTONIC, &until) == 0)
        continue;
    woken = false;
    pthread_mutex_unlock(&waiting);
}

void psc_ros_wake(void) {
    pthread_mutex_lock(&waiting);
    woken = true;
    pthread_cond_signal(&alarm_bell);
    pthread_mutex_unlock(&waiting);
}

void psc_ros_sleep(double seconds) {
    const struct timespec span = timespec_of(fmax(seconds, 0));
    nanosleep(&span, NULL);
}
