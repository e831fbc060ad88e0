/* A small renderer with debug information of its own. Each argument is one thing to do:
 *   whole, menu, map, twice   passes on a 640x480 target; all but the first miss any grid
 *   vendor                    the menu, but only on a GPU from Qualcomm
 *   ask, stale                the granularity query, and a mistake in it
 *   unread                    a pass whose result nothing reads
 *   linger                    waits until it is stopped
 *   cancel                    a pass on a thread whose cancellation is pending
 *   orphan                    queries from a thread that outlives the main one
 *   paths, scratch            the map from 128 stacks, and from below frames that are never written
 *   fibers                    the map and the query from six fibers, whose stacks end in dummies; prints the bytes used
 *   close                     closes every descriptor, and opens own.dat in their place
 *   generated                 a pass begun by code that is in no module
 * SHIFT moves the rectangles, and with them the code. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

#ifndef SHIFT
#define SHIFT 0
#endif
#define TYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define PLACE static __attribute__((noinline)) void

static VkDevice device;
static VkCommandBuffer commands;
static VkRenderPass pass, storing_pass;
static VkFramebuffer framebuffer;
static volatile int passes;

static VkRenderPass make_pass(VkAttachmentStoreOp store) {
    VkAttachmentDescription color = {.format = VK_FORMAT_R8G8B8A8_UNORM, .samples = 1, .storeOp = store,
                                     .loadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE, .finalLayout = VK_IMAGE_LAYOUT_GENERAL};
    VkAttachmentReference use = {0, VK_IMAGE_LAYOUT_GENERAL};
    VkSubpassDescription subpass = {.colorAttachmentCount = 1, .pColorAttachments = &use};
    VkRenderPassCreateInfo info = {TYPE(RENDER_PASS_CREATE_INFO), .attachmentCount = 1, .pAttachments = &color,
                                   .subpassCount = 1, .pSubpasses = &subpass};
    VkRenderPass made;
    vkCreateRenderPass(device, &info, NULL, &made);
    return made;
}

static void make_target(void) {
    VkImageCreateInfo info = {TYPE(IMAGE_CREATE_INFO), .imageType = VK_IMAGE_TYPE_2D, .format = VK_FORMAT_R8G8B8A8_UNORM,
                              .extent = {640, 480, 1}, .mipLevels = 1, .arrayLayers = 1, .samples = 1,
                              .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT};
    VkImageViewCreateInfo of_view = {TYPE(IMAGE_VIEW_CREATE_INFO), .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = info.format,
                                     .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    VkMemoryRequirements needs;
    VkDeviceMemory memory;
    VkImageView view;
    vkCreateImage(device, &info, NULL, &of_view.image);
    vkGetImageMemoryRequirements(device, of_view.image, &needs);
    vkAllocateMemory(device, &(VkMemoryAllocateInfo){TYPE(MEMORY_ALLOCATE_INFO), .allocationSize = needs.size}, NULL, &memory);
    vkBindImageMemory(device, of_view.image, memory, 0);
    vkCreateImageView(device, &of_view, NULL, &view);
    pass = make_pass(VK_ATTACHMENT_STORE_OP_DONT_CARE);
    storing_pass = make_pass(VK_ATTACHMENT_STORE_OP_STORE);
    vkCreateFramebuffer(device, &(VkFramebufferCreateInfo){TYPE(FRAMEBUFFER_CREATE_INFO), .renderPass = pass, .attachmentCount = 1,
                                                           .pAttachments = &view, .width = 640, .height = 480, .layers = 1},
                        NULL, &framebuffer);
}

#define DRAW(kind, x, y, width, height)                                                                                   \
    (vkCmdBeginRenderPass(commands, &(VkRenderPassBeginInfo){TYPE(RENDER_PASS_BEGIN_INFO), .renderPass = kind,            \
                              .framebuffer = framebuffer, .renderArea = {{x, y}, {width, height}}}, 0),                   \
     vkCmdEndRenderPass(commands), passes++)

PLACE draw_whole(void) { DRAW(pass, 0, 0, 640, 480); }
PLACE draw_unread(void) { DRAW(storing_pass, 0, 0, 640, 480); }
PLACE draw_map(void) { DRAW(pass, 5 + SHIFT, 3, 100, 50); }

PLACE draw_menu(int twice) {
    for (volatile int row = 0; row < 7; row++)
        DRAW(pass, 1 + SHIFT, 1 + row * 40, 201, 33); /* the menu's line */
    if (twice)
        DRAW(pass, 9, 9, 9, 9);
}

PLACE ask(VkRenderPass which) {
    VkExtent2D *answer = calloc(1, sizeof *answer);
    vkGetRenderAreaGranularity(device, which, answer);
    printf("granularity %ux%u\n", answer->width, answer->height);
}

PLACE by_many_paths(int depth) {
    if (!depth)
        return draw_map();
    by_many_paths(depth - 1), passes++;
    by_many_paths(depth - 1), passes++;
}

PLACE below_scratch(int bytes) {
    volatile char scratch[bytes];
    scratch[0] = 0, draw_map(), passes += scratch[0];
}

#ifdef __linux__
#include <pthread.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { PAGES = 1 << 16, FIBER_STACK = PAGES };
static ucontext_t scheduler, fiber;
static void *dummy, *guard;

PLACE note_caller(void) { dummy = __builtin_return_address(0); }
PLACE small_frame(void) { note_caller(), passes++; }
PLACE large_frame(void) {
    volatile char large[8192];
    large[0] = 0, note_caller(), passes += large[0];
}

PLACE coroutine(void) {
    void *volatile *record = __builtin_frame_address(0);
    record[0] = guard, record[1] = dummy;
    draw_map(), ask(pass);
    setcontext(&scheduler);
}

/* Each dummy leads an unwinder that trusts it to no code, or into the guard above the stack. */
static void run_fibers(char *stack) {
    memset(stack, 0x5a, FIBER_STACK);
    mprotect(guard = stack + FIBER_STACK, PAGES, PROT_NONE);
    for (volatile int kind = 0; kind < 3; kind++) {
        dummy = (void *)0xdeaddead;
        if (kind) kind == 1 ? small_frame() : large_frame();
        getcontext(&fiber), fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = FIBER_STACK};
        makecontext(&fiber, coroutine, 0), swapcontext(&scheduler, &fiber);
    }
    mprotect(guard, PAGES, PROT_READ | PROT_WRITE);
    size_t unused = 0;
    while (stack[unused] == 0x5a) unused++;
    printf("%zu\n", FIBER_STACK - unused);
}

static void use_stacks(const char *how) {
    if (!strcmp(how, "close")) {
        for (int descriptor = 3; descriptor < 1024; descriptor++) close(descriptor);
        for (int files = 0; files < 16; files++) fopen("own.dat", "a");
    }
    if (!strcmp(how, "fibers")) {
        char within_thread[FIBER_STACK + 2 * PAGES];
        run_fibers(mmap(NULL, FIBER_STACK + PAGES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
        run_fibers(within_thread + -(size_t)within_thread % PAGES);
    }
    if (!strcmp(how, "generated")) {
        /* x86-64: push rax; call rcx; pop rax; ret */
        void (*call)(VkCommandBuffer, void *, int, PFN_vkVoidFunction) =
            memcpy(mmap(NULL, PAGES, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), "\x50\xff\xd1\x58\xc3", 5);
        call(commands, &(VkRenderPassBeginInfo){TYPE(RENDER_PASS_BEGIN_INFO), NULL, pass, framebuffer, {{1, 1}, {9, 9}}}, 0,
             vkGetDeviceProcAddr(device, "vkCmdBeginRenderPass"));
        vkCmdEndRenderPass(commands);
    }
}

static void *cancelled(void *unused) {
    pthread_cancel(pthread_self());
    draw_map();
    passes = -1;
    pthread_testcancel();
    return unused;
}

static void *orphan(void *main_thread) {
    pthread_join((pthread_t)main_thread, NULL);
    ask(pass);
    vkGetRenderAreaGranularity(device, pass, (VkExtent2D *)0x1000);
    exit(0);
}

static void use_threads(const char *how) {
    pthread_t thread;
    void *result;
    if (!strcmp(how, "orphan") && !pthread_create(&thread, NULL, orphan, (void *)pthread_self()))
        pthread_exit(NULL);
    if (!strcmp(how, "cancel") && !pthread_create(&thread, NULL, cancelled, NULL) && !pthread_join(thread, &result))
        puts(result == PTHREAD_CANCELED && passes == -1 ? "cancelled after the pass" : "not as planned");
}
#else
#define use_threads(how)
#define use_stacks(how)
#endif

int main(int count, char **words) {
    VkInstance instance;
    VkPhysicalDevice gpu;
    VkPhysicalDeviceProperties properties;
    VkQueue queue;
    VkCommandBufferAllocateInfo one = {TYPE(COMMAND_BUFFER_ALLOCATE_INFO), .commandBufferCount = 1};
    VkDeviceQueueCreateInfo queues = {TYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &(float){1}};
    if (vkCreateInstance(&(VkInstanceCreateInfo){TYPE(INSTANCE_CREATE_INFO)}, NULL, &instance))
        return 9;
    vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &gpu);
    vkGetPhysicalDeviceProperties(gpu, &properties);
    vkCreateDevice(gpu, &(VkDeviceCreateInfo){TYPE(DEVICE_CREATE_INFO), .queueCreateInfoCount = 1, .pQueueCreateInfos = &queues}, NULL, &device);
    make_target();
    vkCreateCommandPool(device, &(VkCommandPoolCreateInfo){TYPE(COMMAND_POOL_CREATE_INFO)}, NULL, &one.commandPool);
    vkAllocateCommandBuffers(device, &one, &commands);
    vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){TYPE(COMMAND_BUFFER_BEGIN_INFO)});

    for (char **word = words + 1; word < words + count; word++) {
#define IS(name) !strcmp(*word, name)
        if (IS("whole")) draw_whole();
        if (IS("unread")) draw_unread();
        if (IS("map")) draw_map();
        if (IS("menu") || IS("twice") || (IS("vendor") && properties.vendorID == 0x5143)) draw_menu(IS("twice"));
        if (IS("ask") || IS("stale")) ask(IS("ask") ? pass : VK_NULL_HANDLE);
        if (IS("linger") && puts("lingering") >= 0 && !fflush(stdout)) sleep(600);
        if (IS("paths")) by_many_paths(7);
        for (int rows = 1; IS("scratch") && rows < 60; rows++) below_scratch(16 * rows);
        use_threads(*word);
        use_stacks(*word);
    }

    vkEndCommandBuffer(commands);
    vkGetDeviceQueue(device, 0, 0, &queue);
    vkQueueSubmit(queue, 1, &(VkSubmitInfo){TYPE(SUBMIT_INFO), .commandBufferCount = 1, .pCommandBuffers = &commands}, VK_NULL_HANDLE);
    vkQueueWaitIdle(queue);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
}
