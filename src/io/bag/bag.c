#include "io/bag/bag.h"

#include "io/bag/unpack.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static psc_message_kind kind_of(const char *type) {
    static const struct {
        const char *package, *name;
        psc_message_kind kind;
    } known[] = {{"sensor_msgs/", "/PointCloud2", MESSAGE_CLOUD},
                 {"livox_", "/CustomMsg", MESSAGE_LIVOX},
                 {"sensor_msgs/", "/LaserScan", MESSAGE_LASER},
                 {"sensor_msgs/", "/Image", MESSAGE_IMAGE},
                 {"sensor_msgs/", "/CameraInfo", MESSAGE_CAMERA_INFO},
                 {"tf2_msgs/", "/TFMessage", MESSAGE_TF},
                 {"tf/", "/tfMessage", MESSAGE_TF},
                 {"nav_msgs/", "/Odometry", MESSAGE_ODOMETRY},
                 {"geometry_msgs/", "/PoseStamped", MESSAGE_POSE},
                 {"geometry_msgs/", "/PoseWithCovarianceStamped", MESSAGE_POSE}};
    const char *name = strrchr(type, '/');
    for (size_t i = 0; name && i < PSC_COUNT(known); i++)
        if (!strncmp(type, known[i].package, strlen(known[i].package)) &&
            !strcmp(name, known[i].name))
            return known[i].kind;
    return MESSAGE_OTHER;
}

const psc_bag_topic *psc_bag_channel(const psc_bag *bag, uint64_t id) {
    size_t cursor = 0, topic;
    return psc_index_next(&bag->channels, id, &cursor, &topic) ? &bag->topics.items[topic] : NULL;
}

static bool same_topic(const psc_bag_topic *a, const psc_bag_topic *b) {
    return !strcmp(a->name, b->name) && !strcmp(a->type, b->type) && a->kind == b->kind &&
           a->cdr == b->cdr;
}

/* The number of topics if it is not among them. */
static size_t place_of(const psc_bag *bag, const psc_bag_topic *topic, uint64_t key) {
    for (size_t cursor = 0, i; psc_index_next(&bag->topics_by_name, key, &cursor, &i);)
        if (same_topic(&bag->topics.items[i], topic))
            return i;
    return bag->topics.count;
}

psc_status psc_bag_add_channel(psc_bag *bag, uint64_t id, const char *name, const char *type,
                               const char *encoding) {
    if (psc_index_next(&bag->channels, id, &(size_t){0}, &(size_t){0}))
        return PSC_OK;
    psc_bag_topic topic = {.cdr = !strcmp(encoding, "cdr")};
    snprintf(topic.name, sizeof topic.name, "%s", name);
    snprintf(topic.type, sizeof topic.type, "%s", type);
    topic.kind = topic.cdr || !strcmp(encoding, "ros1") ? kind_of(type) : MESSAGE_OTHER;
    const uint64_t key = psc_key_of_text(topic.name);
    const size_t place = place_of(bag, &topic, key);
    if (bag->channels.count == PSC_MAX_TOPICS || place == PSC_MAX_TOPICS)
        return STREAM_FAIL(&bag->stream, "more topics than the limit of %d", PSC_MAX_TOPICS);
    if (place == bag->topics.count &&
        !(PSC_PUSH(bag->topics, topic) && psc_index_add(&bag->topics_by_name, key, place)))
        return PSC_OUT_OF_MEMORY;
    return psc_index_add(&bag->channels, id, place) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status check_size(psc_bag *bag, uint64_t size) {
    if (size > PSC_MAX_BLOCK_BYTES)
        return STREAM_FAIL(&bag->stream,
                           "corrupt, or a record of %" PRIu64 " bytes is beyond the limit of %d",
                           size, PSC_MAX_BLOCK_BYTES);
    return PSC_OK;
}

psc_status psc_bag_take(psc_bag *bag, uint64_t size, psc_wire *bytes) {
    *bytes = (psc_wire){0};
    PSC_TRY(check_size(bag, size));
    bytes->size = psc_stream_peek(&bag->stream, size, &bytes->bytes);
    psc_stream_skip(&bag->stream, bytes->size);
    bag->cut |= bytes->size < size;
    return bag->stream.status;
}

psc_status psc_bag_open_chunk(psc_bag *bag, const char *compression, psc_wire packed,
                              uint64_t size) {
    PSC_TRY(check_size(bag, size));
    bag->chunk = packed;
    if (!*compression || !strcmp(compression, "none"))
        return PSC_OK;
    psc_status status = psc_unpack(compression, packed.bytes, packed.size,
                                   size ? size : PSC_MAX_BLOCK_BYTES, &bag->unpacked);
    bag->chunk = (psc_wire){.bytes = bag->unpacked.items, .size = bag->unpacked.count};
    if (status == PSC_UNSUPPORTED)
        return STREAM_FAIL(&bag->stream, "its compression '%s' is not zstd, lz4 or bz2",
                           compression);
    if (status == PSC_OUT_OF_MEMORY)
        return status;
    if (status == PSC_INVALID_ARGUMENT && !size)
        return STREAM_FAIL(&bag->stream, "a chunk unpacks to beyond the limit of %d bytes",
                           PSC_MAX_BLOCK_BYTES);
    return bag->cut || (status == PSC_OK && bag->chunk.size == size) ? PSC_OK
                                                                     : psc_bag_drop_chunk(bag);
}

/* After a power loss a file may keep its length, with zeros for what was never written. */
psc_status psc_bag_drop_chunk(psc_bag *bag) {
    const uint8_t *bytes;
    size_t size = psc_stream_peek(&bag->stream, 64, &bytes);
    for (size_t i = 0; i < size; i++)
        if (bytes[i])
            return STREAM_FAIL(
                &bag->stream,
                "a chunk is corrupt; 'mcap recover' or 'rosbag reindex' may save the rest");
    bag->chunk = (psc_wire){0};
    bag->cut = true;
    return PSC_OK;
}

static psc_status open_file(psc_bag *bag, psc_error *error) {
    PSC_TRY(
        psc_format_open(&bag->stream, bag->paths->items[bag->next_path++], &bag->format, error));
    bag->types.count = 0;
    bag->chunk = (psc_wire){0};
    bag->cut = false;
    if (!format_is_bag(bag->format))
        return STREAM_FAIL(&bag->stream, "it is not a bag; its format is %s",
                           psc_format_name(bag->format));
    return bag->format == FORMAT_MCAP  ? psc_mcap_open(bag)
           : bag->format == FORMAT_DB3 ? psc_db3_open(bag)
                                       : psc_ros1_open(bag);
}

static void close_file(psc_bag *bag) {
    psc_db3_close(bag->db3);
    bag->db3 = NULL;
    psc_index_clear(&bag->channels);
    psc_index_clear(&bag->types_by_id);
    psc_stream_close(&bag->stream);
}

/* By the first two bytes, as DDS-XTypes numbers them; each has one number for either byte order. */
static const char *foreign_encoding(const uint8_t *bytes) {
    switch (bytes[0] ? -1 : bytes[1] / 2) {
    case 0:
        return NULL;
    case 1:
        return "its encoding is PL_CDR, and only plain CDR 1 is read";
    case 3:
    case 8:
        return "its encoding is plain CDR 2 (XCDR2), and only plain CDR 1 is read";
    case 4:
    case 10:
        return "its encoding is delimited CDR 2 (XCDR2), and only plain CDR 1 is read";
    case 5:
    case 9:
        return "its encoding is PL_CDR2 (XCDR2), and only plain CDR 1 is read";
    default:
        return "its first two bytes name no known encoding, and only plain CDR 1 is read";
    }
}

/* Undoes rosbag2's compression of single messages, and passes CDR's encapsulation header. */
static psc_status unwrap(psc_bag *bag, psc_message *message) {
    psc_wire *data = &message->data;
    if (!message->topic->cdr || !(bag->wanted >> message->topic->kind & 1))
        return PSC_OK;
    if (data->size >= 4 && !memcmp(data->bytes, "\x28\xb5\x2f\xfd", 4)) {
        psc_status status =
            psc_unpack("zstd", data->bytes, data->size, PSC_MAX_BLOCK_BYTES, &bag->message);
        if (status == PSC_OUT_OF_MEMORY)
            return status;
        if (status != PSC_OK)
            return STREAM_FAIL(&bag->stream, "a compressed message of %s %s", message->topic->name,
                               status == PSC_BAD_FORMAT ? "is corrupt"
                                                        : "unpacks to beyond the limit of 1 GiB");
        *data = (psc_wire){.bytes = bag->message.items, .size = bag->message.count};
    }
    const char *fault = data->size < 4 ? NULL : foreign_encoding(data->bytes);
    if (data->size < 4 || fault)
        *data = (psc_wire){.failed = true, .fault = fault};
    else
        *data =
            (psc_wire){data->bytes + 4, data->size - 4, .cdr = true, .big_endian = !data->bytes[1]};
    return PSC_OK;
}

psc_status psc_bag_next(psc_bag *bag, psc_message *message, psc_error *error) {
    for (*message = (psc_message){0};; close_file(bag)) {
        if (!bag->stream.path && bag->next_path == bag->paths->count)
            return PSC_OK;
        if (!bag->stream.path)
            PSC_TRY(open_file(bag, error));
        bag->stream.error = error;
        PSC_TRY(bag->format == FORMAT_MCAP  ? psc_mcap_next(bag, message)
                : bag->format == FORMAT_DB3 ? psc_db3_next(bag, message)
                                            : psc_ros1_next(bag, message));
        PSC_TRY(bag->stream.status);
        if (message->topic)
            return unwrap(bag, message);
        if (bag->warnings && !bag->cut)
            PSC_TRY(psc_stream_finish(&bag->stream));
        if (bag->cut && bag->warnings)
            psc_warn(bag->warnings, "%s: truncated, as by a power loss; using its whole messages",
                     bag->stream.path);
    }
}

void psc_bag_close(psc_bag *bag) {
    close_file(bag);
    free(bag->topics.items);
    psc_index_clear(&bag->topics_by_name);
    free(bag->types.items);
    free(bag->unpacked.items);
    free(bag->message.items);
    *bag = (psc_bag){0};
}
