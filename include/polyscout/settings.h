/* A small YAML file of settings, as a flat list of keys and values. Link polyscout_io. */
#ifndef POLYSCOUT_SETTINGS_H
#define POLYSCOUT_SETTINGS_H

#include "polyscout/base.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A list of values is one setting, joined by commas; a list of lists is a setting each. */
typedef struct psc_setting {
    const char *key;
    const char *value; /* NULL where a mapping opens, whose keys follow */
    size_t line;
} psc_setting;

typedef struct psc_settings psc_settings;

PSC_API psc_status psc_settings_read(const char *path, psc_settings **out, psc_error *error);
PSC_API void psc_settings_destroy(psc_settings *settings);
/* In the order written. False past the last. Its texts last as long as the settings. */
PSC_API bool psc_settings_at(const psc_settings *settings, size_t index, psc_setting *setting);

#ifdef __cplusplus
}
#endif
#endif
