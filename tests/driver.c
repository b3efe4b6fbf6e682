// An OpenCL loader that passes each call on to the real one, but lies and fails as its environment says.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REAL(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

enum { ALLOCATION_FAILURE = -4, OUT_OF_RESOURCES = -5, GPU = 4 };
enum { TYPE = 0x1000, LARGEST_BUFFER = 0x1010, MEMORY = 0x101F, UNIFIED_MEMORY = 0x1035 };

static uint64_t setting(const char *name) { return getenv(name) ? strtoull(getenv(name), NULL, 10) : UINT64_MAX; }

__attribute__((constructor)) static void say_so(void) { fputs("the driver is loaded\n", stderr); }

// CARD_BYTES makes each device a graphics card with that memory, of which a buffer may have a quarter.
int clGetDeviceInfo(void *device, uint32_t what, size_t size, void *answer, size_t *length) {
    const int code = REAL(clGetDeviceInfo)(device, what, size, answer, length);
    if (answer && getenv("CARD_BYTES")) {
        if (what == TYPE) *(uint64_t *)answer = GPU;
        if (what == MEMORY) *(uint64_t *)answer = setting("CARD_BYTES");
        if (what == LARGEST_BUFFER) *(uint64_t *)answer = setting("CARD_BYTES") / 4;
        if (what == UNIFIED_MEMORY) *(uint32_t *)answer = 0;
    }
    return code;
}

// A buffer above FREE_BYTES is refused.
void *clCreateBuffer(void *context, uint64_t flags, size_t size, void *host, int *code) {
    if (size <= setting("FREE_BYTES")) return REAL(clCreateBuffer)(context, flags, size, host, code);
    *code = ALLOCATION_FAILURE;
    return NULL;
}

// The host's addresses in a buffer wrap around at WRAP_BYTES.
int clEnqueueReadBuffer(void *queue, void *buffer, uint32_t blocks, size_t offset, size_t size, void *to, uint32_t waits,
                        void *events, void *event) {
    return REAL(clEnqueueReadBuffer)(queue, buffer, blocks, offset % setting("WRAP_BYTES"), size, to, waits, events, event);
}

// The text OLD_CODE of a kernel is compiled as NEW_CODE, which has the same length.
void *clCreateProgramWithSource(void *context, uint32_t count, const char **texts, const size_t *lengths, int *code) {
    char *text = strndup(texts[0], lengths[0]);
    char *place = getenv("OLD_CODE") ? strstr(text, getenv("OLD_CODE")) : NULL;
    if (place) memcpy(place, getenv("NEW_CODE"), strlen(getenv("OLD_CODE")));
    void *program = REAL(clCreateProgramWithSource)(context, count, (const char **)&text, lengths, code);
    free(text);
    return program;
}

// The device is lost after LAUNCHES launches, and from then on releases nothing either.
static _Atomic uint64_t launches;

int clEnqueueNDRangeKernel(void *queue, void *kernel, uint32_t dimensions, void *offset, void *global, void *local,
                           uint32_t waits, void *events, void *event) {
    if (++launches > setting("LAUNCHES")) return OUT_OF_RESOURCES;
    return REAL(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, global, local, waits, events, event);
}

int clReleaseMemObject(void *buffer) {
    return launches > setting("LAUNCHES") ? OUT_OF_RESOURCES : REAL(clReleaseMemObject)(buffer);
}
