/* rosbag2's SQLite storage. */
#include "io/bag/bag.h"
#include "io/bag/sqlite_pages.h"

#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct psc_db3 {
    sqlite3 *database;
    sqlite3_stmt *messages; /* NULL while the pages are read instead */
    psc_sqlite_pages pages;
    uint64_t last_id; /* that SQLite gave */
} psc_db3;

/* An immutable file is read without leaving others beside it, but its log would be ignored. */
static void connect_to(psc_db3 *db3, const char *path, bool has_log) {
    char uri[3 * PSC_PATH_BYTES + 32] = "file:";
    size_t length = strlen(uri);
    for (size_t i = 0; path[i] && i < PSC_PATH_BYTES; i++)
        length += (size_t)snprintf(uri + length, 4, "%%%02x", (unsigned char)path[i]);
    snprintf(uri + length, sizeof uri - length, "%s", has_log ? "" : "?immutable=1");
    if (sqlite3_open_v2(uri, &db3->database, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL) !=
        SQLITE_OK)
        return;
    /* A view in place of a table could run for ever. */
    sqlite3_db_config(db3->database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    sqlite3_db_config(db3->database, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
    sqlite3_limit(db3->database, SQLITE_LIMIT_LENGTH, PSC_MAX_BLOCK_BYTES);
}

/* SQLite must seek, so a compressed file is unpacked to one that has no name once it is open. */
static psc_status open_unpacked(psc_bag *bag) {
    enum { BLOCK = 1 << 16 };
    const char *folder = getenv("TMPDIR");
    char path[PSC_PATH_BYTES];
    snprintf(path, sizeof path, "%s/polyscout-XXXXXX", folder && *folder ? folder : "/tmp");
    int file = bag->db3->pages.file = mkstemp(path);
    bool written = file >= 0;
    const uint8_t *bytes;
    for (size_t size; written && (size = psc_stream_peek(&bag->stream, BLOCK, &bytes));) {
        ssize_t count = write(file, bytes, size);
        written = count > 0 && psc_stream_skip(&bag->stream, (uint64_t)count);
    }
    int cause = errno;
    if (written)
        connect_to(bag->db3, path, false);
    if (file >= 0)
        unlink(path);
    if (!written)
        return PSC_FAIL(bag->stream.error, PSC_IO_ERROR,
                        "%s: cannot unpack it to %s: %s; set TMPDIR", bag->stream.path, path,
                        strerror(cause));
    return bag->stream.status;
}

static psc_status add_topic(psc_bag *bag, uint64_t id, const psc_wire texts[3]) {
    psc_name names[3];
    for (int k = 0; k < 3; k++)
        if (!wire_rest_as_name(&texts[k], names[k]))
            return STREAM_FAIL(&bag->stream, "a topic has a name beyond the limit of %d bytes",
                               PSC_MAX_NAME_BYTES);
    return psc_bag_add_channel(bag, id, names[0], names[1], names[2]);
}

/* Carries on without SQLite, after the messages that it gave. */
static psc_status salvage(psc_bag *bag) {
    psc_db3 *db3 = bag->db3;
    sqlite3_finalize(db3->messages);
    db3->messages = NULL;
    bag->cut = true;
    psc_sqlite_row row;
    do {
        PSC_TRY(psc_sqlite_pages_next(&db3->pages, &row));
        const psc_wire *encoding = &row.values[3];
        if (!strcmp(row.types, "nttt") && encoding->size == 3 && !memcmp(encoding->bytes, "cdr", 3))
            PSC_TRY(add_topic(bag, row.id, row.values + 1));
    } while (row.types[0]);
    psc_sqlite_pages_start(&db3->pages);
    if (!bag->channels.count)
        return STREAM_FAIL(&bag->stream,
                           "it is truncated before its topics, or is not a ROS 2 bag");
    return PSC_OK;
}

static psc_status read_topics(psc_bag *bag, bool *whole) {
    sqlite3_stmt *topics = NULL;
    psc_status status = PSC_OK;
    int result = sqlite3_prepare_v2(bag->db3->database,
                                    "SELECT id, name, type, serialization_format FROM topics", -1,
                                    &topics, NULL);
    while (topics && status == PSC_OK && (result = sqlite3_step(topics)) == SQLITE_ROW) {
        psc_wire texts[3] = {{0}};
        for (int k = 0; k < 3; k++) {
            texts[k].bytes = sqlite3_column_text(topics, k + 1);
            texts[k].size = texts[k].bytes ? (size_t)sqlite3_column_bytes(topics, k + 1) : 0;
        }
        status = add_topic(bag, (uint64_t)sqlite3_column_int64(topics, 0), texts);
    }
    sqlite3_finalize(topics);
    *whole = result == SQLITE_DONE;
    return status;
}

psc_status psc_db3_open(psc_bag *bag) {
    psc_db3 *db3 = bag->db3 = calloc(1, sizeof *db3);
    if (!db3)
        return PSC_OUT_OF_MEMORY;
    const char *path = bag->stream.path;
    char log[PSC_PATH_BYTES + 8];
    snprintf(log, sizeof log, "%s-wal", path);
    struct stat status;
    bool has_log = stat(log, &status) == 0 && status.st_size > 0, whole = false;
    if (bag->stream.compressed) {
        PSC_TRY(open_unpacked(bag));
    } else {
        db3->pages.file = open(path, O_RDONLY | O_CLOEXEC);
        connect_to(db3, path, has_log);
    }
    if (!psc_sqlite_pages_start(&db3->pages))
        return STREAM_FAIL(&bag->stream, "it does not begin as an SQLite file does");
    if (has_log || !db3->pages.is_short)
        PSC_TRY(read_topics(bag, &whole));
    bag->cut = has_log;
    if (whole)
        sqlite3_prepare_v2(db3->database,
                           "SELECT rowid, topic_id, timestamp FROM messages ORDER BY rowid", -1,
                           &db3->messages, NULL);
    return db3->messages ? PSC_OK : salvage(bag);
}

/* Leaves the data failed if SQLite cannot give it. */
static psc_status read_data(psc_bag *bag, sqlite3_int64 id, psc_wire *data) {
    sqlite3_blob *blob = NULL;
    bool found = sqlite3_blob_open(bag->db3->database, "main", "messages", "data", id, 0, &blob) ==
                 SQLITE_OK;
    int size = found ? sqlite3_blob_bytes(blob) : 0;
    if (size > PSC_MAX_BLOCK_BYTES) {
        sqlite3_blob_close(blob);
        return STREAM_FAIL(&bag->stream, "a message of %d bytes is beyond the limit of %d", size,
                           PSC_MAX_BLOCK_BYTES);
    }
    bool fits = !found || PSC_SNUG_ROOM(bag->unpacked, (size_t)size + 1);
    found = found && fits && sqlite3_blob_read(blob, bag->unpacked.items, size, 0) == SQLITE_OK;
    sqlite3_blob_close(blob);
    *data = (psc_wire){bag->unpacked.items, (size_t)size, .failed = !found};
    return fits ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static uint64_t integer_of(psc_wire value) {
    return load_unsigned(value.bytes, (int)value.size, true);
}

psc_status psc_db3_next(psc_bag *bag, psc_message *message) {
    psc_db3 *db3 = bag->db3;
    if (db3->messages) {
        int result = sqlite3_step(db3->messages);
        if (result == SQLITE_DONE)
            return PSC_OK;
        sqlite3_int64 id = sqlite3_column_int64(db3->messages, 0);
        const psc_bag_topic *topic =
            result == SQLITE_ROW
                ? psc_bag_channel(bag, (uint64_t)sqlite3_column_int64(db3->messages, 1))
                : NULL;
        if (topic && bag->wanted >> topic->kind & 1)
            PSC_TRY(read_data(bag, id, &message->data));
        if (topic && !message->data.failed) {
            message->topic = topic;
            message->logged =
                nanoseconds_to_seconds((uint64_t)sqlite3_column_int64(db3->messages, 2));
            db3->last_id = (uint64_t)id;
            return PSC_OK;
        }
        PSC_TRY(salvage(bag));
    }
    psc_sqlite_row row;
    do {
        PSC_TRY(psc_sqlite_pages_next(&db3->pages, &row));
        if (!strcmp(row.types, "niib") && row.id > db3->last_id)
            *message =
                (psc_message){psc_bag_channel(bag, integer_of(row.values[1])),
                              nanoseconds_to_seconds(integer_of(row.values[2])), row.values[3]};
    } while (row.types[0] && !message->topic);
    return PSC_OK;
}

void psc_db3_close(psc_db3 *db3) {
    if (!db3)
        return;
    sqlite3_finalize(db3->messages);
    sqlite3_close(db3->database);
    if (db3->pages.file >= 0)
        close(db3->pages.file);
    free(db3->pages.page.items);
    free(db3->pages.overflow.items);
    free(db3->pages.payload.items);
    free(db3);
}
