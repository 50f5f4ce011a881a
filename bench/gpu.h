/* The little Vulkan that the workloads share. A process runs one workload, so objects live until it ends, and any
 * failure ends it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <vulkan/vulkan.h>

#define CHECK(call) gpu_check(call, #call)

struct gpu {
    VkPhysicalDevice physical_device;
    VkDevice device;
    VkQueue queue;
    VkCommandPool pool;
    VkCommandBuffer commands;
    VkFence fence;
};

extern struct gpu gpu;

struct buffer {
    VkBuffer handle;
    void *data;
};

struct image {
    VkImage handle;
    VkImageView view;
    VkFormat format;
    VkExtent2D size;
    VkSampleCountFlagBits samples;
    VkImageAspectFlags aspect;
    VkImageLayout layout; /* between passes */
};

struct descriptor_set {
    VkDescriptorSetLayout layout;
    VkDescriptorSet handle;
};

void gpu_check(VkResult result, const char *call);
void gpu_open(void);
void gpu_begin(void);
void gpu_submit_and_wait(void);

struct buffer create_buffer(VkDeviceSize size, VkBufferUsageFlags usage);
struct image create_image(VkFormat format, VkExtent2D size, VkSampleCountFlagBits samples, VkImageUsageFlags usage);

/* One binding for each element of images, or else of buffers; at most four. */
struct descriptor_set create_set(VkDescriptorType type, uint32_t count, const VkDescriptorImageInfo *images,
                                 const VkDescriptorBufferInfo *buffers);

/* Makes every earlier write visible to later commands and to the host. */
void record_barrier(void);
void record_transition(const struct image *image, VkImageLayout from, VkImageLayout to);
void record_upload(const struct buffer *from, const struct image *to);
void record_download(const struct image *from, const struct buffer *to);
