#include "sensor/row_bits.h"

#include "base/lanes.h"
#include "base/vectorised.h"

PSC_VECTORISED void psc_row_bits(const uint16_t *frees, int columns, uint64_t *bits) {
    for (int word = 0; word < columns / 64; word++) {
        int16_t negative[64];
        for (int i = 0; i < 64; i++)
            negative[i] = frees[64 * word + i] == PSC_NO_DEPTH ? 0 : -1;
        bits[word] = each_below(negative, 0);
    }
}

void psc_row_edges(const uint64_t *bits, int columns, psc_edges *edges) {
    int count = 0;
    uint64_t before = 0;
    for (int word = 0; word < columns / 64; before = bits[word++] >> 63)
        for (uint64_t rest = bits[word] ^ (bits[word] << 1 | before); rest; rest &= rest - 1)
            edges->at[count++] = (uint16_t)(64 * (unsigned)word + bits_first(rest));
    edges->at[count] = (uint16_t)columns;
    edges->count = count + count % 2;
}
