/* The caller's reading options, and warnings to the caller. */
#ifndef PSC_IO_READ_OPTIONS_H
#define PSC_IO_READ_OPTIONS_H

#include "base/base.h"
#include "polyscout/io.h"

/* Copies and validates them; theirs may be NULL. */
psc_status psc_read_options_take(psc_read_options *ours, const psc_read_options *theirs,
                                 psc_error *error);
/* Copies the fields that are set. */
void psc_sensor_override(psc_sensor *sensor, const psc_sensor *given);
void psc_warn(const psc_read_options *options, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
