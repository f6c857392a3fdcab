/* Preloaded into the program. While the file $STALL exists, whoever writes or syncs a file waits. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void stall(int file) {
    struct stat about;
    if (file <= STDERR_FILENO || fstat(file, &about) || !S_ISREG(about.st_mode)) return;
    while (!access(getenv("STALL"), F_OK)) usleep(50000);
}

#define STALLED(name, ...) stall(file); return ((typeof(&name))dlsym(RTLD_NEXT, #name))(__VA_ARGS__)

int fsync(int file) { STALLED(fsync, file); }
int fdatasync(int file) { STALLED(fdatasync, file); }
ssize_t write(int file, const void *bytes, size_t count) { STALLED(write, file, bytes, count); }
ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t at) { STALLED(pwrite64, file, bytes, count, at); }
