/* The caller's reading options, and warnings to the caller. */
#ifndef PSC_IO_READ_OPTIONS_H
#define PSC_IO_READ_OPTIONS_H

#include "base/base.h"
#include "polyscout/io.h"

/* Copies and validates them; theirs may be NULL. */
psc_status psc_read_options_take(psc_read_options *ours, const psc_read_options *theirs,
                                 psc_error *error);
static inline size_t sensor_count(const psc_read_options *options) {
    return options->topic_count ? options->topic_count : 1;
}
/* With the topic, sensor and sensor frame of one of the sensors. */
psc_read_options psc_read_options_of_sensor(const psc_read_options *options, size_t index);
void psc_warn(const psc_read_options *options, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
