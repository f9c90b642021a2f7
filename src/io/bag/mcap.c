/* MCAP, read from front to back so that a file without its index serves too. */
#include "io/bag/bag.h"

#include <zlib.h>

enum { FOOTER = 2, SCHEMA = 3, CHANNEL = 4, MESSAGE = 5, CHUNK = 6, ATTACHMENT = 9, DATA_END = 15 };

/* Only the first pass checks. */
static void add_to_checksum(psc_bag *bag, const uint8_t *bytes, size_t size) {
    if (bag->warnings && size)
        bag->checksum = (uint32_t)crc32_z(bag->checksum, bytes, size);
}

psc_status psc_mcap_open(psc_bag *bag) {
    const uint8_t *magic = psc_stream_take(&bag->stream, 8);
    if (!magic || memcmp(magic, "\x89MCAP0\r\n", 8) != 0)
        return STREAM_FAIL(&bag->stream, "it does not begin as an MCAP file does");
    bag->checksum = 0;
    add_to_checksum(bag, magic, 8);
    return PSC_OK;
}

static const char *schema_type(const psc_bag *bag, uint64_t id) {
    size_t cursor = 0, place;
    return psc_index_next(&bag->types_by_id, id, &cursor, &place) ? bag->types.items[place] : NULL;
}

static psc_status read_schema(psc_bag *bag, psc_wire *record) {
    uint64_t id = wire_unsigned(record, 2);
    if (schema_type(bag, id))
        return PSC_OK;
    if (bag->types.count == PSC_MAX_TOPICS)
        return STREAM_FAIL(&bag->stream, "more types than the limit of %d", PSC_MAX_TOPICS);
    if (!PSC_ROOM(bag->types, bag->types.count + 1) ||
        !psc_index_add(&bag->types_by_id, id, bag->types.count))
        return PSC_OUT_OF_MEMORY;
    wire_name(record, bag->types.items[bag->types.count++]);
    return PSC_OK;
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
    return record->failed ? STREAM_FAIL(&bag->stream, "%s",
                                        record->fault ? record->fault : "a record is corrupt")
                          : PSC_OK;
}

/* Returns the CRC of the bytes that it passes. */
static uint32_t pass(psc_bag *bag, uint64_t size) {
    enum { BLOCK = 1 << 16 };
    uint32_t own = 0;
    for (psc_wire part; size && !bag->cut; size -= part.size) {
        bag->cut |= psc_bag_take(bag, size < BLOCK ? size : BLOCK, &part) != PSC_OK;
        add_to_checksum(bag, part.bytes, part.size);
        own = bag->warnings && part.size ? (uint32_t)crc32_z(own, part.bytes, part.size) : own;
    }
    return own;
}

/* Passes a record's last field, and says if it is the CRC given, or 0 for none. */
static bool ends_with(psc_bag *bag, uint32_t checksum) {
    const uint8_t *bytes;
    uint64_t stated = psc_stream_peek(&bag->stream, 4, &bytes) == 4 ? load_little(bytes, 4) : 0;
    pass(bag, 4);
    return !bag->warnings || !stated || stated == checksum;
}

/* Of the records that hold no messages, three have a CRC: Data End that of all before it, the
 * footer that of all since, and an attachment its own. Only the first says anything of the scans.
 */
static psc_status pass_record(psc_bag *bag, uint64_t opcode, uint64_t size, uint32_t before) {
    if (opcode == DATA_END && size >= 4) {
        if (!ends_with(bag, before))
            return STREAM_FAIL(&bag->stream, "it is corrupt: its data does not match its CRC");
        pass(bag, size - 4);
        bag->checksum = 0;
    } else if ((opcode == ATTACHMENT || opcode == FOOTER) && size >= 4) {
        uint32_t own = pass(bag, size - 4);
        if (!ends_with(bag, opcode == FOOTER ? bag->checksum : own))
            psc_warn(bag->warnings, "%s: %s, which mapping does not need, does not match its CRC",
                     bag->stream.path, opcode == FOOTER ? "its index" : "an attachment");
    } else {
        pass(bag, size);
    }
    return bag->stream.status;
}

/* Sets the opcode to FOOTER when there is no further record. */
static psc_status next_in_file(psc_bag *bag, uint64_t *opcode, psc_wire *record) {
    const uint8_t *head = bag->cut ? NULL : psc_stream_take(&bag->stream, 9);
    bag->cut = !head || !head[0];
    *opcode = head && head[0] ? head[0] : FOOTER;
    if (!head || bag->cut)
        return PSC_OK;
    const uint64_t size = load_little(head + 1, 8);
    const uint32_t before = bag->checksum;
    add_to_checksum(bag, head, 9);
    if (*opcode < SCHEMA || *opcode > CHUNK) {
        PSC_TRY(pass_record(bag, *opcode, size, before));
    } else {
        PSC_TRY(psc_bag_take(bag, size, record));
        add_to_checksum(bag, record->bytes, record->size);
    }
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
