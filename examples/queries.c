/* Asks the four tile queries about one render pass, and then makes a mistake.
 *
 *   cc examples/queries.c -o queries -lvulkan
 *   VK_INSTANCE_LAYERS=VK_LAYER_TILEWISE_tiling VK_TILEWISE_PROFILE=adreno-740 ./queries
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define TYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define LOAD(name) ((PFN_##name)vkGetDeviceProcAddr(device, #name))
#define CHECK(call) ((call) < 0 ? (fprintf(stderr, "%s failed\n", #call), exit(1)) : (void)0)

/* Headers before 1.3.260 lack the second query. */
#ifndef VK_KHR_maintenance5
#define VK_STRUCTURE_TYPE_RENDERING_AREA_INFO_KHR 1000470003
typedef struct {
    VkStructureType sType;
    const void *pNext;
    uint32_t viewMask, colorAttachmentCount;
    const VkFormat *pColorAttachmentFormats;
    VkFormat depthAttachmentFormat, stencilAttachmentFormat;
} VkRenderingAreaInfoKHR;
typedef void(VKAPI_PTR *PFN_vkGetRenderingAreaGranularityKHR)(VkDevice, const VkRenderingAreaInfoKHR *, VkExtent2D *);
#endif

static const VkFormat format = VK_FORMAT_R16G16B16A16_SFLOAT;
static const uint32_t width = 1920, height = 1080;

static VKAPI_ATTR VkBool32 VKAPI_CALL on_message(VkDebugUtilsMessageSeverityFlagBitsEXT severity, VkDebugUtilsMessageTypeFlagsEXT types,
                                                 const VkDebugUtilsMessengerCallbackDataEXT *data, void *user) {
    (void)severity, (void)types, (void)user;
    printf("%s\n%s\n", data->pMessageIdName, data->pMessage);
    return VK_FALSE;
}

static int has_tilewise(VkPhysicalDevice gpu) {
    VkPhysicalDeviceToolProperties tools[16];
    uint32_t count = 16;
    for (uint32_t i = 0; i < count; i++) tools[i] = (VkPhysicalDeviceToolProperties){TYPE(PHYSICAL_DEVICE_TOOL_PROPERTIES)};
    CHECK(vkGetPhysicalDeviceToolProperties(gpu, &count, tools));
    while (count && strcmp(tools[count - 1].name, "Tilewise")) count--;
    return count > 0;
}

static VkDevice create_device(VkPhysicalDevice gpu) {
    const char *extensions[] = {VK_QCOM_TILE_PROPERTIES_EXTENSION_NAME, VK_HUAWEI_SUBPASS_SHADING_EXTENSION_NAME};
    VkPhysicalDeviceTilePropertiesFeaturesQCOM tiles = {TYPE(PHYSICAL_DEVICE_TILE_PROPERTIES_FEATURES_QCOM), .tileProperties = VK_TRUE};
    VkPhysicalDeviceVulkan12Features features = {TYPE(PHYSICAL_DEVICE_VULKAN_1_2_FEATURES), &tiles, .imagelessFramebuffer = VK_TRUE};
    VkDeviceQueueCreateInfo queue = {TYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo info = {TYPE(DEVICE_CREATE_INFO), &features, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
                               .enabledExtensionCount = 2, .ppEnabledExtensionNames = extensions};
    VkDevice device;
    CHECK(vkCreateDevice(gpu, &info, NULL, &device));
    return device;
}

static VkRenderPass create_render_pass(VkDevice device) {
    VkAttachmentDescription color = {.format = format, .samples = VK_SAMPLE_COUNT_1_BIT, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                     .finalLayout = VK_IMAGE_LAYOUT_GENERAL};
    VkAttachmentReference use = {0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
    VkSubpassDescription subpass = {.colorAttachmentCount = 1, .pColorAttachments = &use};
    VkRenderPassCreateInfo info = {TYPE(RENDER_PASS_CREATE_INFO), .attachmentCount = 1, .pAttachments = &color,
                                   .subpassCount = 1, .pSubpasses = &subpass};
    VkRenderPass pass;
    CHECK(vkCreateRenderPass(device, &info, NULL, &pass));
    return pass;
}

/* An imageless one, since nothing is drawn. */
static VkFramebuffer create_framebuffer(VkDevice device, VkRenderPass pass) {
    VkFramebufferAttachmentImageInfo image = {TYPE(FRAMEBUFFER_ATTACHMENT_IMAGE_INFO), .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
                                              .width = width, .height = height, .layerCount = 1, .viewFormatCount = 1, .pViewFormats = &format};
    VkFramebufferAttachmentsCreateInfo images = {TYPE(FRAMEBUFFER_ATTACHMENTS_CREATE_INFO), .attachmentImageInfoCount = 1,
                                                 .pAttachmentImageInfos = &image};
    VkFramebufferCreateInfo info = {TYPE(FRAMEBUFFER_CREATE_INFO), &images, VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT, pass,
                                    .attachmentCount = 1, .width = width, .height = height, .layers = 1};
    VkFramebuffer framebuffer;
    CHECK(vkCreateFramebuffer(device, &info, NULL, &framebuffer));
    return framebuffer;
}

static void ask(VkDevice device, VkRenderPass pass, VkFramebuffer framebuffer) {
    VkExtent2D size;
    vkGetRenderAreaGranularity(device, pass, &size);
    printf("vkGetRenderAreaGranularity: %ux%u\n", size.width, size.height);

    /* A program for real devices enables VK_KHR_maintenance5 for this one. */
    VkRenderingAreaInfoKHR area = {TYPE(RENDERING_AREA_INFO_KHR), .colorAttachmentCount = 1, .pColorAttachmentFormats = &format};
    if (LOAD(vkGetRenderingAreaGranularityKHR)) {
        LOAD(vkGetRenderingAreaGranularityKHR)(device, &area, &size);
        printf("vkGetRenderingAreaGranularity: %ux%u\n", size.width, size.height);
    }

    VkTilePropertiesQCOM tile = {TYPE(TILE_PROPERTIES_QCOM)};
    CHECK(LOAD(vkGetFramebufferTilePropertiesQCOM)(device, framebuffer, &(uint32_t){1}, &tile));
    printf("vkGetFramebufferTilePropertiesQCOM: %ux%u\n", tile.tileSize.width, tile.tileSize.height);

    CHECK(LOAD(vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI)(device, pass, &size));
    printf("vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI: %ux%u\n", size.width, size.height);
}

int main(void) {
    const char *debug_utils = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
    VkApplicationInfo application = {TYPE(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_3};
    VkInstanceCreateInfo info = {TYPE(INSTANCE_CREATE_INFO), .pApplicationInfo = &application, .enabledExtensionCount = 1,
                                 .ppEnabledExtensionNames = &debug_utils};
    VkDebugUtilsMessengerCreateInfoEXT listener = {TYPE(DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT), .pfnUserCallback = on_message,
                                                   .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
                                                   .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT};
    VkInstance instance;
    VkPhysicalDevice gpu;
    VkDebugUtilsMessengerEXT messenger;
    CHECK(vkCreateInstance(&info, NULL, &instance));
    CHECK(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &gpu));
    if (!has_tilewise(gpu)) {
        fputs("Tilewise is not loaded. Run `tilewise install`, and set VK_INSTANCE_LAYERS=VK_LAYER_TILEWISE_tiling.\n", stderr);
        return 1;
    }
    CHECK(((PFN_vkCreateDebugUtilsMessengerEXT)vkGetInstanceProcAddr(instance, "vkCreateDebugUtilsMessengerEXT"))(instance, &listener, NULL, &messenger));

    VkDevice device = create_device(gpu);
    VkRenderPass pass = create_render_pass(device);
    VkFramebuffer framebuffer = create_framebuffer(device, pass);
    ask(device, pass, framebuffer);

    /* The mistake. A driver would write through the null pointer. */
    vkGetRenderAreaGranularity(device, pass, NULL);

    vkDestroyFramebuffer(device, framebuffer, NULL);
    vkDestroyRenderPass(device, pass, NULL);
    vkDestroyDevice(device, NULL);
    ((PFN_vkDestroyDebugUtilsMessengerEXT)vkGetInstanceProcAddr(instance, "vkDestroyDebugUtilsMessengerEXT"))(instance, messenger, NULL);
    vkDestroyInstance(instance, NULL);
}
