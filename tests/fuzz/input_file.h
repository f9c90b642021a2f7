/* What the fuzz targets share. */
#ifndef PSC_TESTS_FUZZ_INPUT_FILE_H
#define PSC_TESTS_FUZZ_INPUT_FILE_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* Writes a file in a scratch folder, which goes when the program ends. The name must be a literal,
 * and the path lasts as long. */
const char *fuzz_file(const char *name, const void *bytes, size_t size);

#endif
