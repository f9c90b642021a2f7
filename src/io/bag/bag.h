/* The messages of a bag's files, in the order stored, whatever the container. */
#ifndef PSC_IO_BAG_BAG_H
#define PSC_IO_BAG_BAG_H

#include "io/bag/wire.h"
#include "io/folder.h"
#include "io/format.h"
#include "io/lookup_index.h"
#include "io/read_options.h"

typedef enum psc_message_kind {
    MESSAGE_OTHER,
    MESSAGE_CLOUD,
    MESSAGE_LIVOX,
    MESSAGE_LASER,
    MESSAGE_IMAGE,
    MESSAGE_CAMERA_INFO,
    MESSAGE_TF,
    MESSAGE_ODOMETRY,
    MESSAGE_POSE
} psc_message_kind;

enum { POSE_MESSAGES = 1 << MESSAGE_TF | 1 << MESSAGE_ODOMETRY | 1 << MESSAGE_POSE };

typedef struct psc_bag_topic {
    psc_name name, type;
    psc_message_kind kind;
    bool cdr;
} psc_bag_topic;

typedef struct psc_message {
    const psc_bag_topic *topic; /* NULL after the last */
    double logged;              /* s */
    psc_wire data;              /* may be empty if the topic is not wanted */
} psc_message;

/* Zero it, then set the first three. Any pass over the same files numbers the topics alike. */
typedef struct psc_bag {
    const psc_paths *paths;
    const psc_read_options
        *warnings;   /* NULL for a pass that would only repeat them and the checks */
    unsigned wanted; /* a bit for each kind */

    PSC_ARRAY(psc_bag_topic) topics;
    psc_index topics_by_name;
    psc_index channels;        /* from a file's own numbers to the topics */
    PSC_ARRAY(psc_name) types; /* MCAP names them apart from its channels */
    psc_index types_by_id;
    size_t next_path;
    psc_format format;
    psc_stream stream;
    psc_bytes unpacked, message;
    psc_wire chunk;      /* its records that are still to be read */
    bool cut;            /* the file ended before its time */
    uint64_t index_left; /* ROS 1: the records that a whole file still has at its end */
    uint32_t checksum;   /* MCAP: of the current section so far */
    struct psc_db3 *db3;
} psc_bag;

/* The message lasts until the next call. */
psc_status psc_bag_next(psc_bag *bag, psc_message *message, psc_error *error);
void psc_bag_close(psc_bag *bag);

/* Keeps the files of a bag's folder that its metadata.yaml lists. */
psc_status psc_bag_choose_parts(const char *folder, const psc_read_options *options,
                                psc_paths *files);
/* Drops files that are there twice, as such or unpacked, and puts the rest in order of time. */
psc_status psc_bag_order_parts(psc_paths *files);

/* For the containers. Each next leaves the message's topic NULL at the end of its file. */
psc_status psc_bag_add_channel(psc_bag *bag, uint64_t id, const char *name, const char *type,
                               const char *encoding);
/* NULL if the file has not declared it. */
const psc_bag_topic *psc_bag_channel(const psc_bag *bag, uint64_t id);
/* Unpacks as much as there is into bag->chunk. The size is what is promised, and 0 if nothing is.
 * Bytes that are not compressed must last while the chunk is read. */
psc_status psc_bag_open_chunk(psc_bag *bag, const char *compression, psc_wire packed,
                              uint64_t size);
/* Gives up a damaged chunk if the file ends with it; fails otherwise. */
psc_status psc_bag_drop_chunk(psc_bag *bag);
/* Up to size bytes of the file; fewer sets cut. */
psc_status psc_bag_take(psc_bag *bag, uint64_t size, psc_wire *bytes);
psc_status psc_mcap_open(psc_bag *bag);
psc_status psc_mcap_next(psc_bag *bag, psc_message *message);
psc_status psc_ros1_open(psc_bag *bag);
psc_status psc_ros1_next(psc_bag *bag, psc_message *message);
psc_status psc_db3_open(psc_bag *bag);
psc_status psc_db3_next(psc_bag *bag, psc_message *message);
void psc_db3_close(struct psc_db3 *db3);

static inline double nanoseconds_to_seconds(uint64_t time) {
    const uint64_t whole = time / 1000000000;
    return (double)whole + 1e-9 * (double)(time % 1000000000);
}

#endif
