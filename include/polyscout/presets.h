/* Common sensors, with their makers' nominal figures. */
#ifndef POLYSCOUT_PRESETS_H
#define POLYSCOUT_PRESETS_H

#include "polyscout/scan.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Made by the library alone, and read-only. */
typedef struct psc_preset {
    const char *name;  /* such as "vlp16" */
    const char *model; /* such as "Velodyne VLP-16" */
    /* The most that a sensor of this name sees. A reader that is given it narrows the range and the
     * view to what the data shows. */
    psc_sensor sensor;
} psc_preset;

/* NULL past the last. */
PSC_API const psc_preset *psc_preset_at(size_t index);
/* NULL if there is none. */
PSC_API const psc_preset *psc_preset_named(const char *name);

#ifdef __cplusplus
}
#endif
#endif
