/* For LD_PRELOAD: every sync blocks for as long as the file that HANG_WHILE names exists. */
#define _GNU_SOURCE
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static int hang_then(long call, int file) {
    const char *flag = getenv("HANG_WHILE");
    while (flag && access(flag, F_OK) == 0)
        usleep(10000);
    return syscall(call, file);
}

int fsync(int file) { return hang_then(SYS_fsync, file); }
int fdatasync(int file) { return hang_then(SYS_fdatasync, file); }
