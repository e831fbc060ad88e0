// Draws a scene, and then an overlay that forgets to load it. Desktop drivers forgive that.
//
//     cc -g examples/overlay.c -o overlay -lvulkan
//     tilewise run --poison -- ./overlay picture.ppm
//
// With "fixed" after the file's name, the overlay loads the scene.

#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

enum { WIDTH = 320, HEIGHT = 192 };

#define CHECK(call) ((call) == VK_SUCCESS ? (void)0 : (fputs(#call " failed\n", stderr), exit(1)))

static VkInstance instance;
static VkPhysicalDevice physical;
static VkDevice device;
static VkCommandBuffer commands;

static VkDeviceMemory allocate(VkMemoryRequirements needs, VkMemoryPropertyFlags wanted) {
    VkPhysicalDeviceMemoryProperties all;
    vkGetPhysicalDeviceMemoryProperties(physical, &all);
    uint32_t type = 0;
    while (!(needs.memoryTypeBits >> type & 1) || (all.memoryTypes[type].propertyFlags & wanted) != wanted)
        type++;
    VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, NULL, needs.size, type};
    VkDeviceMemory memory;
    CHECK(vkAllocateMemory(device, &info, NULL, &memory));
    return memory;
}

static void barrier(VkImage image, VkImageLayout from) {
    VkImageMemoryBarrier barrier = {
        VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = VK_IMAGE_LAYOUT_GENERAL,
        .image = image,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1},
    };
    VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(commands, all, all, 0, 0, NULL, 0, NULL, 1, &barrier);
}

static void begin_pass(const char *name, VkImageView view, VkAttachmentLoadOp load) {
    VkDebugUtilsLabelEXT label = {VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT, .pLabelName = name};
    ((PFN_vkCmdBeginDebugUtilsLabelEXT)vkGetInstanceProcAddr(instance, "vkCmdBeginDebugUtilsLabelEXT"))(commands, &label);
    VkRenderingAttachmentInfo color = {
        VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
        .imageView = view,
        .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
        .loadOp = load,
        .storeOp = VK_ATTACHMENT_STORE_OP_STORE,
        .clearValue.color.float32 = {0.45f, 0.7f, 0.95f, 1},
    };
    VkRenderingInfo info = {
        VK_STRUCTURE_TYPE_RENDERING_INFO,
        .renderArea.extent = {WIDTH, HEIGHT},
        .layerCount = 1,
        .colorAttachmentCount = 1,
        .pColorAttachments = &color,
    };
    vkCmdBeginRendering(commands, &info);
}

static void end_pass(VkImage image) {
    vkCmdEndRendering(commands);
    ((PFN_vkCmdEndDebugUtilsLabelEXT)vkGetInstanceProcAddr(instance, "vkCmdEndDebugUtilsLabelEXT"))(commands);
    barrier(image, VK_IMAGE_LAYOUT_GENERAL);
}

static void box(int x, int y, unsigned width, unsigned height, float red, float green, float blue) {
    VkClearAttachment paint = {VK_IMAGE_ASPECT_COLOR_BIT, 0, {.color.float32 = {red, green, blue, 1}}};
    vkCmdClearAttachments(commands, 1, &paint, 1, &(VkClearRect){{{x, y}, {width, height}}, 0, 1});
}

static void draw(VkImage image, VkImageView view, int is_fixed) {
    barrier(image, VK_IMAGE_LAYOUT_UNDEFINED);
    begin_pass("Scene", view, VK_ATTACHMENT_LOAD_OP_CLEAR);
    box(0, 140, WIDTH, 52, 0.3f, 0.6f, 0.3f);
    box(250, 24, 32, 32, 1, 0.9f, 0.4f);
    box(60, 84, 80, 64, 0.7f, 0.35f, 0.25f);
    box(90, 116, 20, 32, 0.3f, 0.2f, 0.15f);
    end_pass(image);

    // The bug: the overlay covers only a corner, so it needs the scene.
    begin_pass("Overlay", view, is_fixed ? VK_ATTACHMENT_LOAD_OP_LOAD : VK_ATTACHMENT_LOAD_OP_DONT_CARE);
    box(12, 12, 124, 20, 0.1f, 0.1f, 0.1f);
    box(16, 16, 84, 12, 0.3f, 0.9f, 0.4f);
    end_pass(image);
}

int main(int count, char **arguments) {
    if (count < 2)
        return fputs("usage: overlay FILE.ppm [fixed]\n", stderr), 2;
    const char *debug_utils = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
    VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
    CHECK(vkCreateInstance(&(VkInstanceCreateInfo){VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application,
                           .enabledExtensionCount = 1, .ppEnabledExtensionNames = &debug_utils}, NULL, &instance));
    vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &physical);
    if (!physical)
        return fputs("there is no Vulkan device\n", stderr), 1;
    VkPhysicalDeviceVulkan13Features features = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES, .dynamicRendering = VK_TRUE};
    VkDeviceQueueCreateInfo queues = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1}};
    CHECK(vkCreateDevice(physical, &(VkDeviceCreateInfo){VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &features,
                         .queueCreateInfoCount = 1, .pQueueCreateInfos = &queues}, NULL, &device));

    VkImage image;
    VkImageView view;
    VkMemoryRequirements needs;
    CHECK(vkCreateImage(device, &(VkImageCreateInfo){VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, .imageType = VK_IMAGE_TYPE_2D,
                        .format = VK_FORMAT_R8G8B8A8_UNORM, .extent = {WIDTH, HEIGHT, 1}, .mipLevels = 1, .arrayLayers = 1, .samples = 1,
                        .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT}, NULL, &image));
    vkGetImageMemoryRequirements(device, image, &needs);
    CHECK(vkBindImageMemory(device, image, allocate(needs, 0), 0));
    CHECK(vkCreateImageView(device, &(VkImageViewCreateInfo){VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO, .image = image,
                            .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = VK_FORMAT_R8G8B8A8_UNORM,
                            .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}}, NULL, &view));

    VkBuffer buffer;
    CHECK(vkCreateBuffer(device, &(VkBufferCreateInfo){VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = WIDTH * HEIGHT * 4,
                         .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT}, NULL, &buffer));
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    VkDeviceMemory memory = allocate(needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    CHECK(vkBindBufferMemory(device, buffer, memory, 0));

    VkCommandPool pool;
    CHECK(vkCreateCommandPool(device, &(VkCommandPoolCreateInfo){VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO}, NULL, &pool));
    CHECK(vkAllocateCommandBuffers(device, &(VkCommandBufferAllocateInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                   .commandPool = pool, .commandBufferCount = 1}, &commands));
    CHECK(vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    draw(image, view, count > 2);
    VkBufferImageCopy all = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, .imageExtent = {WIDTH, HEIGHT, 1}};
    vkCmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer, 1, &all);
    VkMemoryBarrier to_host = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0, NULL, 0, NULL);
    CHECK(vkEndCommandBuffer(commands));

    VkQueue queue;
    vkGetDeviceQueue(device, 0, 0, &queue);
    CHECK(vkQueueSubmit(queue, 1, &(VkSubmitInfo){VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands}, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(queue));

    void *pixels;
    CHECK(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &pixels));
    FILE *file = fopen(arguments[1], "wb");
    if (!file)
        return perror(arguments[1]), 1;
    fprintf(file, "P6 %d %d 255\n", WIDTH, HEIGHT);
    for (int index = 0; index < WIDTH * HEIGHT; index++)
        fwrite((char *)pixels + 4 * index, 3, 1, file);
    return fclose(file) != 0;
}
