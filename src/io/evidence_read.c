/* Restores a mapper from its file. */
#include "polyscout/intake.h"
#include "polyscout/support/stream.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Evidence may be larger than the limit of memory, so a plain file is mapped rather than read. NULL
 * for any other. */
static void *map_file(const char *path, size_t *size) {
    static const char plain[] = "polyscout";
    struct stat found;
    if (stat(path, &found) != 0 || !S_ISREG(found.st_mode) || (size_t)found.st_size < sizeof plain)
        return NULL;
    int file = open(path, O_RDONLY);
    *size = (size_t)found.st_size;
    void *bytes = file < 0 ? MAP_FAILED : mmap(NULL, *size, PROT_READ, MAP_PRIVATE, file, 0);
    if (file >= 0)
        close(file);
    if (bytes != MAP_FAILED && memcmp(bytes, plain, sizeof plain - 1) == 0)
        return bytes;
    if (bytes != MAP_FAILED)
        munmap(bytes, *size);
    return NULL;
}

static psc_status restore(psc_stream *stream, const char *path, int threads,
                          const psc_storage *storage, psc_mapper **mapper) {
    size_t size;
    void *mapped = map_file(path, &size);
    const uint8_t *bytes = mapped;
    if (!mapped)
        size = psc_stream_peek(stream, SIZE_MAX, &bytes);
    PSC_TRY(stream->status);
    if (size && bytes[0] == '{')
        return STREAM_FAIL(stream, "this is a map; give the file that --evidence wrote");
    psc_error cause = {""};
    psc_status status = psc_mapper_restore_within(bytes, size, threads, storage, mapper, &cause);
    if (mapped)
        munmap(mapped, size);
    return status == PSC_OK || status == PSC_OUT_OF_MEMORY
               ? status
               : STREAM_FAIL(stream, "%s", cause.message);
}

psc_status psc_mapper_load(const char *path, int threads, const psc_storage *storage,
                           psc_mapper **out, psc_error *error) {
    psc_stream stream;
    *out = NULL;
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_BINARY, error);
    if (status == PSC_OK)
        status = restore(&stream, path, threads, storage, out);
    psc_stream_close(&stream);
    return status;
}
