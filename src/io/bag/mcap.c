/* MCAP, read from front to back so that a file without its index serves too. */
#include "io/bag/bag.h"

#include <zlib.h>

enum { FOOTER = 2, SCHEMA = 3, CHANNEL = 4, MESSAGE = 5, CHUNK = 6 };

psc_status psc_mcap_open(psc_bag *bag) {
    const uint8_t *magic = psc_stream_take(&bag->stream, 8);
    if (!magic || memcmp(magic, "\x89MCAP0\r\n", 8) != 0)
        return STREAM_FAIL(&bag->stream, "it does not begin as an MCAP file does");
    return PSC_OK;
}

static const char *schema_type(const psc_bag *bag, uint64_t id) {
    for (size_t i = 0; i < bag->schemas.count; i++)
        if (bag->schemas.items[i].id == id)
            return bag->schemas.items[i].type;
    return NULL;
}

static psc_status read_schema(psc_bag *bag, psc_wire *record) {
    psc_schema schema = {.id = wire_unsigned(record, 2)};
    wire_name(record, schema.type);
    if (bag->schemas.count == PSC_MAX_TOPICS)
        return STREAM_FAIL(&bag->stream, "more types than the limit of %d", PSC_MAX_TOPICS);
    return schema_type(bag, schema.id) || PSC_PUSH(bag->schemas, schema) ? PSC_OK
                                                                         : PSC_OUT_OF_MEMORY;
}

static psc_status read_channel(psc_bag *bag, psc_wire *record) {
    uint64_t id = wire_unsigned(record, 2);
    const char *type = schema_type(bag, wire_unsigned(record, 2));
    psc_name topic, encoding;
    wire_name(record, topic);
    wire_name(record, encoding);
    return psc_bag_add_channel(bag, id, topic, type ? type : "", encoding);
}

static psc_status read_chunk(psc_bag *bag, psc_wire *record) {
    psc_name compression;
    wire_take(record, 16); /* the times of its messages */
    uint64_t size = wire_unsigned(record, 8), checksum = wire_unsigned(record, 4);
    wire_name(record, compression);
    uint64_t packed_size = wire_unsigned(record, 8);
    psc_wire packed = wire_part(record, bag->cut ? wire_left(record) : packed_size);
    if (record->failed)
        return psc_bag_drop_chunk(bag);
    PSC_TRY(psc_bag_open_chunk(bag, compression, packed, size));
    if (checksum && !bag->cut && crc32_z(0, bag->chunk.bytes, bag->chunk.size) != checksum)
        return psc_bag_drop_chunk(bag);
    return PSC_OK;
}

static psc_status read_record(psc_bag *bag, uint64_t opcode, psc_wire *record,
                              psc_message *message) {
    if (opcode == SCHEMA) {
        PSC_TRY(read_schema(bag, record));
    } else if (opcode == CHANNEL) {
        PSC_TRY(read_channel(bag, record));
    } else if (opcode == MESSAGE) {
        message->topic = psc_bag_channel(bag, wire_unsigned(record, 2));
        wire_take(record, 4); /* its sequence number */
        message->logged = nanoseconds_to_seconds(wire_unsigned(record, 8));
        wire_take(record, 8); /* when it was published */
        message->data = wire_part(record, wire_left(record));
        record->failed |= !message->topic;
    }
    return record->failed
               ? STREAM_FAIL(&bag->stream, "a record is corrupt, or has a name of over %d bytes",
                             PSC_MAX_NAME_BYTES)
               : PSC_OK;
}

/* Sets the opcode to FOOTER when there is no further record. */
static psc_status next_in_file(psc_bag *bag, uint64_t *opcode, psc_wire *record) {
    const uint8_t *head = bag->cut ? NULL : psc_stream_take(&bag->stream, 9);
    bag->cut = !head || !head[0];
    *opcode = head && head[0] ? head[0] : FOOTER;
    if (!head || *opcode == FOOTER)
        return PSC_OK;
    uint64_t size = load_little(head + 1, 8);
    if (*opcode < SCHEMA || *opcode > CHUNK)
        bag->cut = !psc_stream_skip(&bag->stream, size);
    else
        PSC_TRY(psc_bag_take(bag, size, record));
    if (bag->cut && *opcode != CHUNK)
        *opcode = FOOTER;
    return PSC_OK;
}

psc_status psc_mcap_next(psc_bag *bag, psc_message *message) {
    while (!message->topic) {
        uint64_t opcode;
        psc_wire record = {0};
        if (wire_left(&bag->chunk)) {
            opcode = wire_unsigned(&bag->chunk, 1);
            record = wire_block(&bag->chunk, 8);
            PSC_TRY(record.failed || !opcode ? psc_bag_drop_chunk(bag)
                                             : read_record(bag, opcode, &record, message));
            continue;
        }
        PSC_TRY(next_in_file(bag, &opcode, &record));
        if (opcode == FOOTER)
            break;
        PSC_TRY(opcode == CHUNK ? read_chunk(bag, &record)
                                : read_record(bag, opcode, &record, message));
    }
    return PSC_OK;
}
