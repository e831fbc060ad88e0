/* Mesa's shim knows no Adreno 650. Loaded ahead of it, this gives the kernel's three answers for one. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdint.h>

enum { MSM_GET_PARAM = 0x6440, GPU_ID = 1, GMEM_SIZE = 2, CHIP_ID = 3 };

struct question {
    uint32_t pipe, parameter;
    uint64_t answer;
};

int ioctl(int file, unsigned long request, struct question *question) {
    int (*shim)(int, unsigned long, void *) = dlsym(RTLD_NEXT, "ioctl");
    int result = shim(file, request, question);
    if ((uint16_t)request == MSM_GET_PARAM) {
        switch (question->parameter) {
        case GPU_ID: question->answer = 650; break;
        case GMEM_SIZE: question->answer = 1152 * 1024; break;
        case CHIP_ID: question->answer = 0x06050002; break;
        }
    }
    return result;
}
