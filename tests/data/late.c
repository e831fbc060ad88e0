/* A program that works late, or from a plug-in. It never destroys its device.
 *   late WHEN STORE PLUGIN   draws with STORE (kept or discarded), and copies the picture at this moment:
 *                            never, main, handler, destructor, plugin (its destructor), or last (after every library)
 *   late plugins PLUGIN...   loads each plug-in, lets it draw a misaligned area, and unloads it
 * With -DPLUGIN=name it is such a plug-in, whose function has that name. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define TYPE(name) .sType = VK_STRUCTURE_TYPE_##name
typedef void Job(void);

#ifdef PLUGIN
Job *at_unload, *at_last;
static volatile int passes;

__attribute__((destructor)) static void unload(void) {
    if (at_unload) at_unload();
}

static void last(int status, void *unused) {
    if (at_last) at_last();
}

/* When the plug-in is preloaded, no other exit handler is registered before this one. */
__attribute__((constructor)) static void load(void) {
    if (getenv("LD_PRELOAD")) on_exit(last, NULL);
}

static void PLUGIN(VkCommandBuffer commands, VkRenderPassBeginInfo *begin) {
    begin->renderArea = (VkRect2D){{1, 1}, {9, 9}};
    vkCmdBeginRenderPass(commands, begin, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdEndRenderPass(commands), passes++;
}
void (*const draw)(VkCommandBuffer, VkRenderPassBeginInfo *) = PLUGIN;
#else
enum { SIDE = 64 };
static VkDevice device;
static VkCommandBuffer commands;
static VkImage image;
static VkBuffer buffer;
static Job *at_destruction;

static VkDeviceMemory memory_for(VkMemoryRequirements needs) {
    VkDeviceMemory memory;
    vkAllocateMemory(device, &(VkMemoryAllocateInfo){TYPE(MEMORY_ALLOCATE_INFO), .allocationSize = needs.size}, NULL, &memory);
    return memory;
}

static void make_device(void) {
    VkInstance instance;
    VkPhysicalDevice gpu;
    VkDeviceQueueCreateInfo queues = {TYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &(float){1}};
    VkCommandPoolCreateInfo pool = {TYPE(COMMAND_POOL_CREATE_INFO), .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    VkCommandBufferAllocateInfo one = {TYPE(COMMAND_BUFFER_ALLOCATE_INFO), .commandBufferCount = 1};
    if (vkCreateInstance(&(VkInstanceCreateInfo){TYPE(INSTANCE_CREATE_INFO)}, NULL, &instance)) exit(9);
    vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &gpu);
    vkCreateDevice(gpu, &(VkDeviceCreateInfo){TYPE(DEVICE_CREATE_INFO), .queueCreateInfoCount = 1, .pQueueCreateInfos = &queues}, NULL, &device);
    vkCreateCommandPool(device, &pool, NULL, &one.commandPool);
    vkAllocateCommandBuffers(device, &one, &commands);
    vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){TYPE(COMMAND_BUFFER_BEGIN_INFO)});
}

static VkRenderPassBeginInfo make_target(VkAttachmentStoreOp store) {
    static VkClearValue black;
    VkRenderPassBeginInfo begin = {TYPE(RENDER_PASS_BEGIN_INFO), .renderArea.extent = {SIDE, SIDE}, .clearValueCount = 1, .pClearValues = &black};
    VkImageCreateInfo of_image = {TYPE(IMAGE_CREATE_INFO), .imageType = VK_IMAGE_TYPE_2D, .format = VK_FORMAT_R8G8B8A8_UNORM,
                                  .extent = {SIDE, SIDE, 1}, .mipLevels = 1, .arrayLayers = 1, .samples = 1,
                                  .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT};
    VkAttachmentDescription color = {.format = of_image.format, .samples = 1, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                     .storeOp = store, .finalLayout = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL};
    VkSubpassDescription subpass = {.colorAttachmentCount = 1,
                                    .pColorAttachments = &(VkAttachmentReference){0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL}};
    VkMemoryRequirements needs;
    VkImageView view;
    vkCreateImage(device, &of_image, NULL, &image);
    vkGetImageMemoryRequirements(device, image, &needs);
    vkBindImageMemory(device, image, memory_for(needs), 0);
    vkCreateBuffer(device, &(VkBufferCreateInfo){TYPE(BUFFER_CREATE_INFO), .size = SIDE * SIDE * 4, .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT}, NULL, &buffer);
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    vkBindBufferMemory(device, buffer, memory_for(needs), 0);
    vkCreateImageView(device, &(VkImageViewCreateInfo){TYPE(IMAGE_VIEW_CREATE_INFO), .image = image, .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                                       .format = color.format, .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}},
                      NULL, &view);
    vkCreateRenderPass(device, &(VkRenderPassCreateInfo){TYPE(RENDER_PASS_CREATE_INFO), .attachmentCount = 1, .pAttachments = &color,
                                                         .subpassCount = 1, .pSubpasses = &subpass},
                       NULL, &begin.renderPass);
    vkCreateFramebuffer(device, &(VkFramebufferCreateInfo){TYPE(FRAMEBUFFER_CREATE_INFO), .renderPass = begin.renderPass, .attachmentCount = 1,
                                                           .pAttachments = &view, .width = SIDE, .height = SIDE, .layers = 1},
                        NULL, &begin.framebuffer);
    return begin;
}

static void submit(void) {
    VkQueue queue;
    vkEndCommandBuffer(commands);
    vkGetDeviceQueue(device, 0, 0, &queue);
    vkQueueSubmit(queue, 1, &(VkSubmitInfo){TYPE(SUBMIT_INFO), .commandBufferCount = 1, .pCommandBuffers = &commands}, VK_NULL_HANDLE);
    vkQueueWaitIdle(queue);
    vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){TYPE(COMMAND_BUFFER_BEGIN_INFO)});
}

static void copy_picture(void) {
    VkBufferImageCopy all = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, .imageExtent = {SIDE, SIDE, 1}};
    vkCmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, buffer, 1, &all);
    submit();
    puts("copied");
}

__attribute__((destructor)) static void destruct(void) {
    if (at_destruction) at_destruction();
}

static void run_plugins(char **paths) {
    VkRenderPassBeginInfo begin = (make_device(), make_target(VK_ATTACHMENT_STORE_OP_DONT_CARE));
    for (; *paths; paths++) {
        void *plugin = dlopen(*paths, RTLD_NOW);
        void (**draw)(VkCommandBuffer, VkRenderPassBeginInfo *) = dlsym(plugin, "draw");
        printf("%p\n", (void *)*draw);
        (*draw)(commands, &begin);
        dlclose(plugin);
    }
    submit();
}

int main(int count, char **words) {
#define WHEN(name) !strcmp(words[1], name)
    if (WHEN("plugins")) return run_plugins(words + 2), 0;
    /* As with a C++ global, all of these are registered before the layer is loaded. */
    void *plugin = dlopen(words[3], RTLD_NOW);
    if (WHEN("handler")) atexit(copy_picture);
    if (WHEN("destructor")) at_destruction = copy_picture;
    if (WHEN("plugin")) *(Job **)dlsym(plugin, "at_unload") = copy_picture;
    if (WHEN("last")) *(Job **)dlsym(plugin, "at_last") = copy_picture;
    make_device();
    VkRenderPassBeginInfo begin = make_target(strcmp(words[2], "kept") ? VK_ATTACHMENT_STORE_OP_DONT_CARE : VK_ATTACHMENT_STORE_OP_STORE);
    vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdEndRenderPass(commands);
    submit();
    if (WHEN("main")) copy_picture();
}
#endif
