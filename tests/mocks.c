/* Preloaded by tests/mpi. Each mock acts only if its variable is set. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* A network file system: rank 1 finds no folder for its first three tries at each file of a save. */
int open64(const char *path, int flags, ...) {
    static __thread int tries;
    va_list arguments;
    va_start(arguments, flags);
    int mode = va_arg(arguments, int);
    va_end(arguments);
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    int is_late = getenv("MOCK_LATE_FOLDERS") && rank && atoi(rank) == 1;
    if (is_late && (flags & O_CREAT) && strstr(path, ".partial-") && ++tries % 4 != 0) {
        errno = ENOENT;
        return -1;
    }
    int (*next)(const char *, int, ...) = dlsym(RTLD_NEXT, "open64");
    return next(path, flags, mode);
}

/* MPICH: as it starts, it takes SIGUSR1, and calls the earlier handler with the signal's number alone. */
static void (*earlier_handler)(int);

static void pass_on(int number) {
    if (earlier_handler != SIG_DFL && earlier_handler != SIG_IGN) earlier_handler(number);
}

int MPI_Init_thread(int *count, char ***arguments, int wanted, int *provided) {
    int (*next)(int *, char ***, int, int *) = dlsym(RTLD_NEXT, "MPI_Init_thread");
    int outcome = next(count, arguments, wanted, provided);
    if (getenv("MOCK_PLAIN_HANDLER")) earlier_handler = signal(SIGUSR1, pass_on);
    return outcome;
}
