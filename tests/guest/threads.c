/* Applications with threads of their own. */
#include "tests/guest/guest.h"

#include <ucontext.h>

#define SMALL_STACK_SIZE ((size_t)256 << 10)

struct actor {
    pthread_t thread;
    uint32_t index;
    const struct gpu *shared;
};

static void run_actors(uint32_t count, void *(*act)(void *), const struct gpu *shared)
{
    struct actor actors[4];
    for (uint32_t i = 0; i < count; i++) {
        actors[i] = (struct actor){.index = i, .shared = shared};
        require(pthread_create(&actors[i].thread, NULL, act, &actors[i]) == 0);
    }
    for (uint32_t i = 0; i < count; i++)
        pthread_join(actors[i].thread, NULL);
}

static void *record_and_submit(void *argument)
{
    static pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER;
    const struct actor *actor = argument;
    struct gpu gpu = {.instance = actor->shared->instance,
                      .physical_device = actor->shared->physical_device,
                      .device = actor->shared->device,
                      .queue = actor->shared->queue};
    const VkCommandPoolCreateInfo pool = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                          .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    assert_vk(vkCreateCommandPool(gpu.device, &pool, NULL, &gpu.pool));
    const VkCommandBufferAllocateInfo commands = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                                  .commandPool = gpu.pool, .commandBufferCount = 1};
    assert_vk(vkAllocateCommandBuffers(gpu.device, &commands, &gpu.commands));
    assert_vk(vkBeginCommandBuffer(gpu.commands,
                                   &(VkCommandBufferBeginInfo){.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));

    for (uint32_t round = 0; round < 12; round++) {
        uint32_t number = round * 2 + (round % 2 ? actor->index : 0); /* Every other pipeline is common to both. */
        struct gpu_image *image = guest_record(&gpu, number);
        pthread_mutex_lock(&queue_lock);
        const float *texels = gpu_read(&gpu, image, (struct gpu_subresource){0});
        pthread_mutex_unlock(&queue_lock);
        require(texels[0] == (float)number && texels[image->info.width * image->info.height - 1] == (float)number);
    }
    pthread_mutex_lock(&queue_lock);
    gpu_release(&gpu);
    pthread_mutex_unlock(&queue_lock);
    vkDestroyCommandPool(gpu.device, gpu.pool, NULL);
    return NULL;
}

void share_a_device(TSR_UNUSED const char *argument)
{
    struct gpu *gpu = guest_open();
    run_actors(2, record_and_submit, gpu);
    gpu_close(gpu);
}

static void *use_own_devices(void *argument)
{
    const struct actor *actor = argument;
    for (uint32_t round = 0; round < 3; round++) {
        struct gpu *gpu = guest_open();
        guest_draw(gpu, actor->index);
        guest_draw(gpu, round);
        gpu_close(gpu);
    }
    return NULL;
}

void run_several_devices(TSR_UNUSED const char *argument)
{
    struct gpu *first = guest_open(); /* The harness sets variables on its first use. */
    run_actors(4, use_own_devices, NULL);
    guest_draw(first, 9);
    gpu_close(first);
}

static struct gpu *small_stack_gpu;

static void draw_in_coroutine(void)
{
    guest_draw(small_stack_gpu, 2);
}

static void *draw_in_thread(TSR_UNUSED void *argument)
{
    guest_draw(small_stack_gpu, 3);
    return NULL;
}

void submit_from_small_stacks(TSR_UNUSED const char *argument)
{
    static char stack[SMALL_STACK_SIZE];
    small_stack_gpu = guest_open();
    ucontext_t caller, coroutine;
    require(getcontext(&coroutine) == 0);
    coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    coroutine.uc_link = &caller;
    makecontext(&coroutine, draw_in_coroutine, 0);
    require(swapcontext(&caller, &coroutine) == 0);

    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, SMALL_STACK_SIZE);
    require(pthread_create(&thread, &attributes, draw_in_thread, NULL) == 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    gpu_close(small_stack_gpu);
}
