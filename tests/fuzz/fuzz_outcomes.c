/* Tables of the outcomes of moves. */
#include "input_file.h"
#include "polyscout/map_file.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    psc_outcome *outcomes;
    size_t count;
    psc_outcomes_read(fuzz_file("moves.csv", bytes, size), &outcomes, &count, NULL);
    for (size_t i = 0; i < count; i++)
        if (outcomes[i].from < 0 || outcomes[i].toward < 0 || outcomes[i].result < PSC_NO_CELL)
            abort();
    psc_free(outcomes);
    return 0;
}
