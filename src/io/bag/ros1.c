/* ROS 1's bag format 2.0, read from front to back so that a bag that was never closed serves too.
 */
#include "io/bag/bag.h"

enum { MESSAGE = 2, BAG_HEADER = 3, CHUNK = 5, CHUNK_INFO = 6, CONNECTION = 7 };

psc_status psc_ros1_open(psc_bag *bag) {
    const uint8_t *magic = psc_stream_take(&bag->stream, 13);
    if (!magic || memcmp(magic, "#ROSBAG V2.0\n", 13) != 0)
        return STREAM_FAIL(&bag->stream, "it does not begin as a ROS 1 bag of format 2.0 does");
    bag->index_left = UINT64_MAX;
    return PSC_OK;
}

/* A header is a series of name=value. */
static psc_wire field(psc_wire header, const char *name) {
    size_t length = strlen(name);
    while (wire_left(&header)) {
        psc_wire entry = wire_block(&header, 4);
        const uint8_t *key = wire_take(&entry, length + 1);
        if (key && !memcmp(key, name, length) && key[length] == '=')
            return entry;
    }
    return (psc_wire){.failed = true};
}

static uint64_t number_field(psc_wire header, const char *name, int size) {
    psc_wire value = field(header, name);
    return wire_unsigned(&value, size);
}

static bool name_field(psc_wire header, const char *name, psc_name text) {
    psc_wire value = field(header, name);
    return wire_rest_as_name(&value, text) && !value.failed;
}

static psc_status read_record(psc_bag *bag, psc_wire header, psc_wire data, psc_message *message) {
    uint64_t operation = number_field(header, "op", 1),
             connection = number_field(header, "conn", 4);
    psc_name topic, type;
    if (operation == CONNECTION) {
        if (!name_field(header, "topic", topic) || !name_field(data, "type", type))
            return STREAM_FAIL(
                &bag->stream, "a connection is corrupt, or has a name beyond the limit of %d bytes",
                PSC_MAX_NAME_BYTES);
        return psc_bag_add_channel(bag, connection, topic, type, "ros1");
    }
    if (operation == MESSAGE) {
        uint64_t time = number_field(header, "time", 8);
        *message = (psc_message){psc_bag_channel(bag, connection),
                                 (double)(uint32_t)time + 1e-9 * (double)(time >> 32), data};
        if (!message->topic)
            return STREAM_FAIL(&bag->stream,
                               "a message comes before its connection; try 'rosbag reindex'");
    }
    if (operation == BAG_HEADER && field(header, "encryptor").size)
        return STREAM_FAIL(&bag->stream, "it is encrypted; use 'rosbag decrypt'");
    if (operation == BAG_HEADER && number_field(header, "index_pos", 8))
        bag->index_left = number_field(header, "chunk_count", 4);
    bag->index_left -= operation == CHUNK_INFO && bag->index_left;
    return PSC_OK;
}

static psc_status read_chunk(psc_bag *bag, psc_wire header, psc_wire data) {
    psc_name compression;
    name_field(header, "compression", compression);
    uint64_t size = number_field(header, "size", 4);
    if (!size && !data.size && !bag->cut) {
        /* The sizes are written when a chunk is closed. Plain records follow as if outside it. */
        if (!strcmp(compression, "none") || bag->index_left != UINT64_MAX)
            return PSC_OK;
        PSC_TRY(psc_bag_take(bag, PSC_MAX_BLOCK_BYTES, &data));
    }
    return psc_bag_open_chunk(bag, compression, data, size);
}

/* The header is empty when there is no further record. */
static psc_status next_in_file(psc_bag *bag, psc_wire *header, psc_wire *data) {
    enum { MAX_HEADER = 1 << 16 };
    *header = *data = (psc_wire){0};
    const uint8_t *bytes;
    size_t held = bag->cut ? 0 : psc_stream_peek(&bag->stream, 4, &bytes);
    uint64_t header_size = held == 4 ? load_little(bytes, 4) : 0;
    if (header_size > MAX_HEADER)
        return STREAM_FAIL(&bag->stream, "a record is corrupt; try 'rosbag reindex'");
    if (!header_size || psc_stream_peek(&bag->stream, header_size + 8, &bytes) < header_size + 8) {
        bag->cut |= held || bag->index_left;
        return PSC_OK;
    }
    psc_wire record;
    PSC_TRY(psc_bag_take(bag, header_size + 8 + load_little(bytes + 4 + header_size, 4), &record));
    *header = wire_block(&record, 4);
    wire_take(&record, 4);
    *data = wire_part(&record, wire_left(&record));
    return PSC_OK;
}

psc_status psc_ros1_next(psc_bag *bag, psc_message *message) {
    while (!message->topic) {
        psc_wire header, data;
        if (wire_left(&bag->chunk)) {
            header = wire_block(&bag->chunk, 4);
            data = wire_block(&bag->chunk, 4);
            PSC_TRY(data.failed || !header.size ? psc_bag_drop_chunk(bag)
                                                : read_record(bag, header, data, message));
            continue;
        }
        PSC_TRY(next_in_file(bag, &header, &data));
        if (!header.size)
            break;
        if (number_field(header, "op", 1) == CHUNK)
            PSC_TRY(read_chunk(bag, header, data));
        else if (!bag->cut)
            PSC_TRY(read_record(bag, header, data, message));
    }
    return PSC_OK;
}
