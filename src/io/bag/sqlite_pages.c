/* The layout is that of SQLite's "Database File Format". */
#include "io/bag/sqlite_pages.h"

#include <sys/stat.h>
#include <unistd.h>

enum { TABLE_LEAF = 13, LEAF_HEADER = 8 };

bool psc_sqlite_pages_start(psc_sqlite_pages *pages) {
    uint8_t header[32];
    struct stat status;
    if (pread(pages->file, header, sizeof header, 0) != sizeof header ||
        memcmp(header, "SQLite format 3", 16) != 0 || fstat(pages->file, &status) != 0)
        return false;
    size_t size = load_unsigned(header + 16, 2, true);
    pages->page_size = size == 1 ? 65536 : size;
    if (pages->page_size < 512)
        return false;
    pages->usable_size = pages->page_size - header[20];
    pages->page_count = (uint64_t)status.st_size / pages->page_size;
    pages->is_short = pages->page_count < load_unsigned(header + 28, 4, true);
    pages->page_number = 1; /* which holds the schema */
    pages->page.count = pages->overflow_read = 0;
    return pages->usable_size >= 480;
}

/* Leaves the buffer empty if there is no such page. */
static psc_status load(const psc_sqlite_pages *pages, uint64_t number, psc_bytes *buffer) {
    if (!PSC_ROOM(*buffer, pages->page_size))
        return PSC_OUT_OF_MEMORY;
    bool whole = number && number <= pages->page_count &&
                 pread(pages->file, buffer->items, pages->page_size,
                       (off_t)((number - 1) * pages->page_size)) == (ssize_t)pages->page_size;
    buffer->count = whole ? pages->usable_size : 0;
    return PSC_OK;
}

static uint64_t varint(psc_wire *wire) {
    uint64_t value = 0;
    for (int i = 0; i < 8; i++) {
        uint64_t byte = wire_unsigned(wire, 1);
        value = value << 7 | (byte & 0x7f);
        if (byte < 0x80)
            return value;
    }
    return value << 8 | wire_unsigned(wire, 1);
}

/* Gathers a cell's payload from its page and its chain of overflow pages; fails the cell if it is
 * not whole. */
static psc_status gather(psc_sqlite_pages *pages, psc_wire *cell, uint64_t size) {
    size_t usable = pages->usable_size, most = usable - 35, least = (usable - 12) * 32 / 255 - 23;
    uint64_t local = size <= most ? size : least + (size - least) % (usable - 4);
    psc_wire part = wire_part(cell, local <= most ? local : least);
    uint64_t next = part.size < size ? wire_unsigned(cell, 4) : 0;
    cell->failed |= !size || size > PSC_MAX_BLOCK_BYTES;
    for (pages->payload.count = 0; !cell->failed;) {
        if (!PSC_ROOM(pages->payload, pages->payload.count + part.size))
            return PSC_OUT_OF_MEMORY;
        memcpy(pages->payload.items + pages->payload.count, part.bytes, part.size);
        uint64_t left = size - (pages->payload.count += part.size);
        if (!left)
            break;
        PSC_TRY(
            load(pages, pages->overflow_read++ < pages->page_count ? next : 0, &pages->overflow));
        psc_wire page = {pages->overflow.items, pages->overflow.count, .big_endian = true};
        next = wire_unsigned(&page, 4);
        part = wire_part(&page, left < usable - 4 ? left : usable - 4);
        cell->failed = part.failed;
    }
    return PSC_OK;
}

static bool split_record(psc_wire record, psc_sqlite_row *row) {
    static const uint8_t sizes[12] = {0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0};
    static const uint8_t constants[2] = {0, 1};
    uint64_t header_size = varint(&record);
    psc_wire header = wire_part(&record, header_size - record.at);
    for (int i = 0; i < SQLITE_ROW_COLUMNS && wire_left(&header); i++) {
        uint64_t type = varint(&header);
        row->types[i] = "niiiiiiriinnbt"[type < 12 ? type : 12 + type % 2];
        row->values[i] = wire_part(&record, type < 12 ? sizes[type] : (type - 12) / 2);
        if (type == 8 || type == 9)
            row->values[i] = (psc_wire){.bytes = constants + (type - 8), .size = 1};
    }
    return !record.failed && row->types[0];
}

psc_status psc_sqlite_pages_next(psc_sqlite_pages *pages, psc_sqlite_row *row) {
    for (;;) {
        *row = (psc_sqlite_row){0};
        const uint8_t *page = pages->page.items;
        size_t pointer = LEAF_HEADER + 2 * pages->cell;
        if (pointer + 2 > pages->page.count || page[0] != TABLE_LEAF ||
            pages->cell++ >= load_unsigned(page + 3, 2, true)) {
            if (pages->page_number >= pages->page_count)
                return PSC_OK;
            PSC_TRY(load(pages, ++pages->page_number, &pages->page));
            pages->cell = 0;
            continue;
        }
        psc_wire cell = {page, pages->page.count, .big_endian = true};
        wire_take(&cell, load_unsigned(page + pointer, 2, true));
        uint64_t size = varint(&cell);
        row->id = varint(&cell);
        PSC_TRY(gather(pages, &cell, size));
        if (!cell.failed &&
            split_record((psc_wire){.bytes = pages->payload.items, .size = size}, row))
            return PSC_OK;
    }
}
