#include "io/format.h"

#include <string.h>
#include <strings.h>

const char *psc_format_name(psc_format format) {
    static const char *const names[] = {"PCD",       "PLY",       "LAS",   "NumPy",      "KITTI",
                                        "text",      "3DTK",      "image", "CARMEN log", "MCAP",
                                        "ROS 2 db3", "ROS 1 bag", "YAML",  "JSON",       "unknown"};
    return names[format];
}

bool psc_has_extension(const char *path, const char *extension) {
    size_t length = strlen(path), wanted = strlen(extension);
    if (length > 3 && !strcasecmp(path + length - 3, ".gz"))
        length -= 3;
    return length >= wanted && !strncasecmp(path + length - wanted, extension, wanted);
}

psc_format psc_format_by_name(const char *path) {
    static const struct {
        const char *extension;
        psc_format format;
    } known[] = {
        {".pcd", FORMAT_PCD},         {".ply", FORMAT_PLY},      {".las", FORMAT_LAS},
        {".laz", FORMAT_LAS},         {".npy", FORMAT_NPY},      {".bin", FORMAT_KITTI},
        {".xyz", FORMAT_TABLE},       {".csv", FORMAT_TABLE},    {".tsv", FORMAT_TABLE},
        {".pts", FORMAT_TABLE},       {".asc", FORMAT_TABLE},    {".txt", FORMAT_TABLE},
        {".png", FORMAT_IMAGE},       {".pgm", FORMAT_IMAGE},    {".log", FORMAT_CARMEN},
        {".clf", FORMAT_CARMEN},      {".mcap", FORMAT_MCAP},    {".mcap.zstd", FORMAT_MCAP},
        {".db3", FORMAT_DB3},         {".db3.zstd", FORMAT_DB3}, {".bag", FORMAT_ROS1},
        {".bag.active", FORMAT_ROS1}, {".yaml", FORMAT_YAML},    {".yml", FORMAT_YAML},
        {".json", FORMAT_JSON},       {".3d", FORMAT_3DTK}};
    for (size_t i = 0; i < PSC_COUNT(known); i++)
        if (psc_has_extension(path, known[i].extension))
            return known[i].format;
    return FORMAT_UNKNOWN;
}

static bool begins(const uint8_t *bytes, size_t size, const char *mark) {
    return size >= strlen(mark) && !memcmp(bytes, mark, strlen(mark));
}

psc_format psc_format_by_content(const uint8_t *bytes, size_t size) {
    static const struct {
        const char *mark;
        psc_format format;
        bool on_any_line;
    } known[] = {{"\x89MCAP", FORMAT_MCAP, false},   {"SQLite format 3", FORMAT_DB3, false},
                 {"#ROSBAG V", FORMAT_ROS1, false},  {"LASF", FORMAT_LAS, false},
                 {"\x93NUMPY", FORMAT_NPY, false},   {"\x89PNG", FORMAT_IMAGE, false},
                 {"ply\n", FORMAT_PLY, false},       {"ply\r", FORMAT_PLY, false},
                 {"# .PCD", FORMAT_PCD, false},      {"FIELDS ", FORMAT_PCD, true},
                 {"# CARMEN", FORMAT_CARMEN, false}, {"FLASER ", FORMAT_CARMEN, true},
                 {"ODOM ", FORMAT_CARMEN, true},     {"ROBOTLASER", FORMAT_CARMEN, true}};
    for (size_t at = 0; at < size; at++) {
        if (at && bytes[at - 1] != '\n' && bytes[at - 1] != '\r')
            continue;
        for (size_t i = 0; i < PSC_COUNT(known); i++)
            if ((!at || known[i].on_any_line) && begins(bytes + at, size - at, known[i].mark))
                return known[i].format;
    }
    return FORMAT_UNKNOWN;
}

/* Files that are often taken for scans; NULL for any other. */
static const char *why_not_read(const uint8_t *bytes, size_t size) {
    static const char *const known[][2] = {
        {"version https://git-lfs", "it is a Git LFS pointer; fetch the data with git lfs pull"},
        {"PK\3\4", "it is a zip archive, such as .npz or .xlsx; unpack it or save it as text"},
        {"BZh9", "it is compressed as a whole; unpack it with bzip2 -d"},
        {"\xfd\x37zXZ", "it is compressed as a whole; unpack it with xz -d"},
        {"ASTM-E57", "E57 is not read; convert it to PLY or LAS"},
        {"\xd4\xc3\xb2\xa1", "it holds raw packets (pcap); decode them with the sensor's driver"},
        {"<!DOCTYPE", "it is a web page, perhaps from a failed download"}};
    for (size_t i = 0; i < PSC_COUNT(known); i++)
        if (begins(bytes, size, known[i][0]))
            return known[i][1];
    return NULL;
}

psc_status psc_format_open(psc_stream *stream, const char *path, psc_format *format,
                           psc_error *error) {
    psc_format named = *format = psc_format_by_name(path);
    bool binary = named == FORMAT_KITTI || named == FORMAT_IMAGE || format_is_bag(named);
    psc_stream_open(stream, path, binary ? PSC_STREAM_BINARY : PSC_STREAM_TEXT, error);
    const uint8_t *bytes;
    /* Bare floats may begin with any bytes, and then do not unpack. */
    if (named == FORMAT_KITTI && stream->compressed && !psc_stream_peek(stream, 1, &bytes) &&
        strcasecmp(path + strlen(path) - 3, ".gz") != 0) {
        psc_stream_close(stream);
        psc_stream_open(stream, path, PSC_STREAM_BARE, error);
    }
    PSC_TRY(stream->status);
    size_t size = psc_stream_peek(stream, 4096, &bytes);
    if (!size)
        return STREAM_FAIL(stream, "it is empty");
    const char *cause = why_not_read(bytes, size);
    if (cause)
        return STREAM_FAIL(stream, "%s", cause);
    psc_format shown = psc_format_by_content(bytes, size);
    if (shown != FORMAT_UNKNOWN)
        *format = shown;
    else if (named == FORMAT_UNKNOWN)
        return STREAM_FAIL(stream,
                           "its format is not one of PCD, PLY, LAS, XYZ, CSV, PTS, .npy, "
                           "KITTI .bin, 3DTK .3d, PNG, PGM, CARMEN, MCAP, .db3 and ROS 1 .bag");
    return PSC_OK;
}

psc_status psc_format_of(const char *path, psc_format *format, psc_error *error) {
    psc_stream stream;
    psc_status status = psc_format_open(&stream, path, format, error);
    psc_stream_close(&stream);
    return status;
}
