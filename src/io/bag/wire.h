/* Reads values from bytes in memory. Past the end it fails, and gives zeros from then on. */
#ifndef PSC_IO_BAG_WIRE_H
#define PSC_IO_BAG_WIRE_H

#include "io/read_limits.h"
#include "io/records.h"

#include <string.h>

typedef struct psc_wire {
    const uint8_t *bytes;
    size_t size, at;
    bool cdr; /* ROS 2: each value is aligned to its size */
    bool big_endian, failed;
    const char *fault; /* why it failed, where more is known than that it is malformed */
} psc_wire;

static_assert(PSC_MAX_NAME_BYTES == 255, "as its message says");
typedef char psc_name[PSC_MAX_NAME_BYTES + 1];

static inline size_t wire_left(const psc_wire *wire) {
    return wire->failed ? 0 : wire->size - wire->at;
}

static inline void wire_refuse(psc_wire *wire, const char *fault) {
    wire->fault = wire->failed ? wire->fault : fault;
    wire->failed = true;
}

static inline const char *wire_fault(const psc_wire *wire) {
    return wire->fault ? wire->fault : "it is malformed";
}

static inline const uint8_t *wire_take(psc_wire *wire, uint64_t size) {
    if ((wire->failed |= size > wire_left(wire) || !wire->bytes))
        return NULL;
    wire->at += size;
    return wire->bytes + wire->at - size;
}

static inline const uint8_t *wire_value(psc_wire *wire, size_t size) {
    if (wire->cdr)
        wire_take(wire, -wire->at % size);
    return wire_take(wire, size);
}

static inline uint64_t wire_unsigned(psc_wire *wire, int size) {
    const uint8_t *bytes = wire_value(wire, (size_t)size);
    return bytes ? load_unsigned(bytes, size, wire->big_endian) : 0;
}

static inline double wire_real(psc_wire *wire, uint8_t size) {
    const uint8_t *bytes = wire_value(wire, size);
    return bytes ? psc_scalar_load((psc_scalar){'F', size}, bytes, wire->big_endian) : 0;
}

static inline void wire_doubles(psc_wire *wire, double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = wire_real(wire, 8);
}

static inline psc_wire wire_part(psc_wire *wire, uint64_t size) {
    const uint8_t *bytes = wire_take(wire, size);
    return (psc_wire){.bytes = bytes, .size = bytes ? size : 0, .failed = !bytes};
}

/* Bytes after their number. */
static inline psc_wire wire_block(psc_wire *wire, int length_size) {
    return wire_part(wire, wire_unsigned(wire, length_size));
}

/* The rest of the bytes, with '?' for what a terminal would obey. False if they are too many. */
static inline bool wire_rest_as_name(const psc_wire *wire, psc_name name) {
    size_t length = 0;
    for (;
         length < wire_left(wire) && length < PSC_MAX_NAME_BYTES && wire->bytes[wire->at + length];
         length++) {
        uint8_t c = wire->bytes[wire->at + length];
        name[length] = (char)(c < ' ' || c == 0x7f ? '?' : c);
    }
    name[length] = 0;
    return wire_left(wire) == length || !wire->bytes[wire->at + length];
}

static inline void wire_name(psc_wire *wire, psc_name name) {
    psc_wire text = wire_block(wire, 4);
    if (!wire_rest_as_name(&text, name))
        wire_refuse(wire, "a name is beyond the limit of 255 bytes");
}

#endif
