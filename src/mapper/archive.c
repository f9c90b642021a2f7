#include "mapper/archive.h"

#include <string.h>

bool psc_archive_require(psc_archive *file, bool condition, psc_status otherwise) {
    if (!condition && file->status == PSC_OK)
        file->status = otherwise;
    return file->status == PSC_OK;
}

uint64_t psc_archive_word(psc_archive *file, uint64_t value, size_t bytes) {
    if (!file->reading) {
        if (psc_archive_require(file, PSC_ROOM(file->written, file->written.count + bytes),
                                PSC_OUT_OF_MEMORY))
            for (size_t i = 0; i < bytes; i++)
                file->written.items[file->written.count++] = (uint8_t)(value >> 8 * i);
        return value;
    }
    value = 0;
    if (archive_check(file, (size_t)(file->end - file->next) >= bytes))
        for (size_t i = 0; i < bytes; i++)
            value |= (uint64_t)*file->next++ << 8 * i;
    return value;
}

void psc_archive_reals(psc_archive *file, double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        bits = psc_archive_word(file, bits, 8);
        if (file->reading)
            memcpy(&values[i], &bits, sizeof bits);
        archive_check(file, !isnan(values[i]));
    }
}

void psc_archive_place(psc_archive *file, double point[3]) {
    psc_archive_reals(file, point, 3);
    archive_check(file, vec_norm(point) < 4e9);
}

size_t psc_archive_length(psc_archive *file, size_t count, size_t least_bytes) {
    count = psc_archive_word(file, count, 8);
    return archive_check(file,
                         !file->reading || count <= (size_t)(file->end - file->next) / least_bytes)
               ? count
               : 0;
}
