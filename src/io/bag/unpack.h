/* Compressed blocks in memory. */
#ifndef PSC_IO_BAG_UNPACK_H
#define PSC_IO_BAG_UNPACK_H

#include "polyscout/support/stream.h"

/* Unpacks "zstd", "lz4" or "bz2" as far as the bytes go, in place of what out held. Memory grows
 * only with the result. PSC_BAD_FORMAT for corrupt data, PSC_INVALID_ARGUMENT for a result beyond
 * the limit, and PSC_UNSUPPORTED for another compression. */
psc_status psc_unpack(const char *compression, const uint8_t *bytes, size_t size, size_t limit,
                      psc_bytes *out);

#endif
