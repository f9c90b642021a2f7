/* Writes beside the target, syncs, then renames. Where the file system allows, the file has no
 * name until it is whole, so a process that is killed leaves nothing behind. */
#define _GNU_SOURCE /* O_TMPFILE */
#include "polyscout/output.h"

#include "base/base.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_LINKS = 40, MAX_NAME_TRIES = 1000 };

struct psc_output {
    FILE *stream;
    int folder;            /* that holds the target; -1 when writing directly */
    char temporary[64];    /* in the folder; empty while the file has no name */
    char target[PATH_MAX]; /* with links followed */
    char path[PATH_MAX];   /* as given */
};

static char *last_part(char *path) {
    char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Opening /dev/stdout anew would truncate a file that the shell is appending to. */
static int descriptor_named(const char *path) {
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return STDOUT_FILENO;
    if (strcmp(path, "/dev/stderr") == 0)
        return STDERR_FILENO;
    const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    for (size_t i = 0; i < PSC_COUNT(folders); i++) {
        size_t length = strlen(folders[i]);
        if (strncmp(path, folders[i], length) != 0)
            continue;
        char *end;
        long number = strtol(path + length, &end, 10);
        if (end > path + length && !*end && number >= 0 && number <= INT_MAX)
            return (int)number;
    }
    return -1;
}

/* Unlike realpath, this accepts a link whose target does not exist yet. */
static bool follow_links(char path[PATH_MAX]) {
    for (int hop = 0; hop < MAX_LINKS; hop++) {
        char link[PATH_MAX];
        ssize_t length = descriptor_named(path) < 0 ? readlink(path, link, sizeof link) : -1;
        if (length <= 0)
            return true;
        char *start = link[0] == '/' ? path : last_part(path);
        if (start - path + length >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
        memcpy(start, link, (size_t)length);
        start[length] = 0;
    }
    errno = ELOOP;
    return false;
}

static int open_folder(psc_output *output) {
    char folder[PATH_MAX];
    memcpy(folder, output->target, sizeof folder);
    *last_part(folder) = 0;
    return open(folder[0] ? folder : ".", O_PATH | O_DIRECTORY | O_CLOEXEC);
}

/* Gives the temporary name to the unnamed file, or to a new one if that is -1. */
static int claim_name(psc_output *output, int unnamed) {
    char source[32];
    snprintf(source, sizeof source, "/proc/self/fd/%d", unnamed);
    for (int attempt = 0; attempt < MAX_NAME_TRIES; attempt++) {
        char *name = output->temporary;
        snprintf(name, sizeof output->temporary, ".polyscout-%ld-%d.tmp", (long)getpid(), attempt);
        int result =
            unnamed >= 0
                ? linkat(AT_FDCWD, source, output->folder, name, AT_SYMLINK_FOLLOW)
                : openat(output->folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (result >= 0)
            return result;
        if (errno != EEXIST)
            break;
    }
    output->temporary[0] = 0;
    return -1;
}

static int open_temporary(psc_output *output) {
    output->folder = open_folder(output);
    if (output->folder < 0)
        return -1;
    /* Naming it later needs /proc. */
    int file = access("/proc/self/fd", X_OK) == 0
                   ? openat(output->folder, ".", O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666)
                   : -1;
    return file >= 0 ? file : claim_name(output, -1);
}

static int open_descriptor(psc_output *output) {
    if (!follow_links(output->target))
        return -1;
    int inherited = descriptor_named(output->target);
    if (inherited == STDOUT_FILENO)
        fflush(stdout);
    if (inherited >= 0)
        return fcntl(inherited, F_DUPFD_CLOEXEC, 0);
    struct stat old;
    if (stat(output->path, &old) != 0)
        return errno == ENOENT ? open_temporary(output) : -1;
    if (!S_ISREG(old.st_mode))
        return open(output->path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
    /* A rename would get round the file's being read-only. */
    int file = access(output->target, W_OK) == 0 ? open_temporary(output) : -1;
    /* Best effort: FAT has no modes, and only root gives files away. */
    if (file >= 0 && (fchown(file, old.st_uid, old.st_gid) | fchmod(file, old.st_mode & 0777)))
        errno = 0;
    return file;
}

static psc_status abandon(psc_output *output, int cause, psc_error *error) {
    psc_describe(error, "%s: cannot write: %s", output->path, strerror(cause));
    psc_output_discard(output);
    return cause == ENOMEM ? PSC_OUT_OF_MEMORY : PSC_IO_ERROR;
}

psc_status psc_output_open(const char *path, psc_output **out, psc_error *error) {
    *out = NULL;
    if (!path || !path[0])
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the output's path is empty");
    if (strlen(path) >= PATH_MAX)
        return PSC_FAIL(error, PSC_IO_ERROR, "%.200s...: the path is too long", path);
    psc_output *output = calloc(1, sizeof *output);
    if (!output)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "%s: out of memory", path);
    output->folder = -1;
    snprintf(output->path, sizeof output->path, "%s", path);
    snprintf(output->target, sizeof output->target, "%s", path);
    int file = open_descriptor(output);
    output->stream = file >= 0 ? fdopen(file, "w") : NULL;
    if (!output->stream) {
        int cause = errno;
        if (file >= 0)
            close(file);
        return abandon(output, cause, error);
    }
    *out = output;
    return PSC_OK;
}

FILE *psc_output_stream(const psc_output *output) {
    return output->stream;
}

/* Makes the rename outlast a power loss, where the folder allows it. */
static void sync_folder(int folder) {
    int readable = openat(folder, ".", O_RDONLY | O_CLOEXEC);
    if (readable < 0)
        return;
    fsync(readable);
    close(readable);
}

static bool put_in_place(psc_output *output) {
    int file = fileno(output->stream);
    if (fsync(file) != 0 && errno != EINVAL)
        return false;
    if (!output->temporary[0] && claim_name(output, file) < 0)
        return false;
    if (renameat(output->folder, output->temporary, output->folder, last_part(output->target)))
        return false;
    output->temporary[0] = 0;
    sync_folder(output->folder);
    return true;
}

psc_status psc_output_commit(psc_output *output, psc_error *error) {
    /* After a failed write that left nothing to flush, errno still holds its cause. */
    if (fflush(output->stream) != 0 || ferror(output->stream))
        return abandon(output, errno ? errno : EIO, error);
    if (output->folder >= 0 && !put_in_place(output))
        return abandon(output, errno, error);
    psc_output_discard(output);
    return PSC_OK;
}

void psc_output_discard(psc_output *output) {
    if (!output)
        return;
    if (output->stream)
        fclose(output->stream);
    if (output->temporary[0])
        unlinkat(output->folder, output->temporary, 0);
    if (output->folder >= 0)
        close(output->folder);
    free(output);
}

psc_status psc_output_save(const char *path, const void *bytes, size_t size, psc_error *error) {
    psc_output *output;
    PSC_TRY(psc_output_open(path, &output, error));
    if (size)
        fwrite(bytes, 1, size, output->stream);
    return psc_output_commit(output, error);
}
