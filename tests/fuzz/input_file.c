#include "input_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_FILES = 8 };

static char folder[200];
static struct {
    const char *name;
    char path[256];
} files[MOST_FILES];

static void remove_files(void) {
    for (int i = 0; i < MOST_FILES && files[i].name; i++)
        unlink(files[i].path);
    rmdir(folder);
}

const char *fuzz_file(const char *name, const void *bytes, size_t size) {
    if (!folder[0]) {
        const char *scratch = getenv("TMPDIR");
        snprintf(folder, sizeof folder, "%s/polyscout-fuzz-XXXXXX", scratch ? scratch : "/tmp");
        if (!mkdtemp(folder) || atexit(remove_files) != 0)
            abort();
    }
    int i = 0;
    while (files[i].name && files[i].name != name)
        if (++i == MOST_FILES)
            abort();
    files[i].name = name;
    snprintf(files[i].path, sizeof files[i].path, "%s/%s", folder, name);
    unlink(files[i].path); /* truncating would make some file systems write it to the disk */
    FILE *file = fopen(files[i].path, "wb");
    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0)
        abort();
    return files[i].path;
}
