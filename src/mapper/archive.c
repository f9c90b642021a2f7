#include "mapper/archive.h"

#include <stdlib.h>
#include <string.h>

enum { VERSION_BYTES = 4, HASH_BYTES = 8, SINK_BYTES = 1 << 16 };

bool psc_archive_require(psc_archive *file, bool condition, psc_status otherwise) {
    if (!condition && file->status == PSC_OK)
        file->status = otherwise;
    return file->status == PSC_OK;
}

static void drain(psc_archive *file) {
    file->hash = hash_bytes(file->hash, file->written.items, file->written.count);
    size_t count = file->written.count;
    psc_archive_require(file, fwrite(file->written.items, 1, count, file->sink) == count,
                        PSC_IO_ERROR);
    file->written.count = 0;
}

void psc_archive_put(psc_archive *file, const uint8_t *bytes, size_t size) {
    if (file->sink && file->written.count >= SINK_BYTES)
        drain(file);
    if (!psc_archive_require(file, PSC_ROOM(file->written, file->written.count + size),
                             PSC_OUT_OF_MEMORY))
        return;
    memcpy(file->written.items + file->written.count, bytes, size);
    file->written.count += size;
}

uint64_t psc_archive_word(psc_archive *file, uint64_t value, size_t bytes) {
    if (!file->reading) {
        uint8_t word[8];
        for (size_t i = 0; i < sizeof word; i++)
            word[i] = (uint8_t)(value >> 8 * i);
        psc_archive_put(file, word, bytes);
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

void psc_archive_pose(psc_archive *file, psc_pose *pose, double tolerance) {
    psc_archive_reals(file, pose->rotation, 9);
    psc_archive_place(file, pose->position);
    archive_check(file, pose_is_rigid(pose, tolerance));
}

void psc_archive_text(psc_archive *file, const char *saved, char room[256]) {
    size_t size = psc_archive_word(file, saved ? strnlen(saved, 255) : 0, 1);
    for (size_t i = 0; i < size; i++)
        room[i] = (char)psc_archive_word(file, file->reading || !saved ? 0 : (uint8_t)saved[i], 1);
    room[size] = '\0';
}

psc_archive psc_archive_start(const char magic[PSC_MAGIC_BYTES], unsigned version, FILE *sink) {
    psc_archive file = {.version = version, .sink = sink, .hash = PSC_FIRST_HASH};
    psc_archive_put(&file, (const uint8_t *)magic, PSC_MAGIC_BYTES);
    psc_archive_word(&file, version, VERSION_BYTES);
    return file;
}

psc_status psc_archive_finish(psc_archive *file, void **bytes, size_t *size) {
    psc_archive_word(file, hash_bytes(file->hash, file->written.items, file->written.count),
                     HASH_BYTES);
    if (file->sink && file->status == PSC_OK)
        drain(file);
    bool kept = !file->sink && file->status == PSC_OK;
    if (!kept)
        free(file->written.items);
    if (!file->sink) {
        *bytes = kept ? file->written.items : NULL;
        *size = kept ? file->written.count : 0;
    }
    return file->status;
}

psc_status psc_archive_open(psc_archive *file, const char magic[PSC_MAGIC_BYTES], unsigned version,
                            const char *name, const void *bytes, size_t size, psc_error *error) {
    if (!bytes || size < PSC_MAGIC_BYTES + VERSION_BYTES + HASH_BYTES ||
        memcmp(bytes, magic, PSC_MAGIC_BYTES) != 0)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "this is not the saved %s of a polyscout mapper",
                        name);
    const uint8_t *first = bytes, *last = first + size - HASH_BYTES;
    psc_archive tail = {.reading = true, .next = last, .end = first + size};
    *file = (psc_archive){.reading = true, .next = first + PSC_MAGIC_BYTES, .end = last};
    file->version = (unsigned)psc_archive_word(file, 0, VERSION_BYTES);
    if (file->version > version || file->version == 0)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "the %s is of version %u, and this polyscout reads up to %u", name,
                        file->version, version);
    if (psc_archive_word(&tail, 0, HASH_BYTES) !=
        hash_bytes(PSC_FIRST_HASH, first, size - HASH_BYTES))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "the %s is cut short or damaged", name);
    return PSC_OK;
}
