/* Finds out whether a recording's sensors are planar, which decides the dimension of its map. */
#include "polyscout/intake.h"
#include "polyscout/io.h"
#include "polyscout/support/basics.h"

psc_status psc_recording_read_kinds(psc_recording *recording, size_t sensors, const psc_scan **scan,
                                    bool *planar, psc_error *error) {
    bool heard[PSC_MAX_SENSORS] = {false};
    *scan = NULL;
    *planar = true;
    while (sensors && *planar) {
        PSC_TRY(psc_recording_next(recording, scan, error));
        if (!*scan)
            break;
        /* Drivers start with empty clouds, which do not show whether the sensor is planar. */
        if (!(*scan)->count || heard[(*scan)->sensor_id])
            continue;
        heard[(*scan)->sensor_id] = true;
        sensors--;
        *planar = psc_scan_is_planar(*scan);
    }
    return PSC_OK;
}
