/* A bag's metadata.yaml, which chooses among the files beside it. */
#include "input_file.h"
#include "io/bag/bag.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static const char *const names[] = {"a.mcap", "b,c.db3", "b,c.db3.zstd"};
    psc_paths files = {0};
    psc_paths_add(&files, NULL, fuzz_file("metadata.yaml", bytes, size));
    for (size_t i = 0; i < PSC_COUNT(names); i++)
        psc_paths_add(&files, NULL, fuzz_file(names[i], "", 0));
    /* The metadata stays, and at least one part. */
    if (psc_bag_choose_parts(".", &(psc_read_options){0}, &files) != PSC_OK || files.count < 2 ||
        psc_bag_order_parts(&files) != PSC_OK)
        abort();
    psc_paths_free(&files);
    return 0;
}
