/* What a process does around a driver: loading, forking, exiting and locking itself down. */
#include "tests/guest/guest.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static size_t count_files(const char *pattern)
{
    glob_t found;
    size_t count = glob(pattern, GLOB_NOSORT, NULL, &found) == 0 ? found.gl_pathc : 0;
    globfree(&found);
    return count;
}

/* Tessera names all its threads; a sanitizer may have others. */
static uint32_t count_threads(const char *prefix)
{
    glob_t found;
    require(glob("/proc/self/task/*/comm", GLOB_NOSORT, NULL, &found) == 0);
    uint32_t count = 0;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        char name[32] = "";
        FILE *file = fopen(found.gl_pathv[i], "re");
        count += file && fgets(name, sizeof name, file) && strncmp(name, prefix, strlen(prefix)) == 0;
        if (file)
            fclose(file);
    }
    globfree(&found);
    return count;
}

static void list_devices_without_a_thread(void)
{
    VkInstance instance;
    VkPhysicalDevice device;
    VkPhysicalDeviceProperties properties;
    size_t threads = count_files("/proc/self/task/*");
    assert_vk(
        vkCreateInstance(&(VkInstanceCreateInfo){.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO}, NULL, &instance));
    assert_vk(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &device));
    vkGetPhysicalDeviceProperties(device, &properties);
    require(strcmp(properties.deviceName, "Tessera") == 0);
    require(count_files("/proc/self/task/*") == threads);
    vkDestroyInstance(instance, NULL);
}

/* Prints the number of workers, of which the thread that runs a submission is one. */
void leave_no_trace(TSR_UNUSED const char *argument)
{
    struct sigaction before[SIGSYS + 1], after;
    for (int number = 1; number <= SIGSYS; number++)
        sigaction(number, NULL, &before[number]);
    size_t files = count_files("/proc/self/fd/*");
    list_devices_without_a_thread();

    struct gpu *gpu = guest_open();
    guest_draw(gpu, 1);
    printf("%u\n", 1 + count_threads("tessera-worker"));
    for (int number = 1; number <= SIGSYS; number++)
        require(sigaction(number, NULL, &after) == 0 && after.sa_handler == before[number].sa_handler);
    require(!dlopen("libxcb.so.1", RTLD_LAZY | RTLD_NOLOAD) &&
            !dlopen("libwayland-client.so.0", RTLD_LAZY | RTLD_NOLOAD));
    gpu_close(gpu);

    /* The kernel lists a thread for a moment after it has been joined. */
    for (int attempt = 0; count_threads("tessera-"); attempt++) {
        require(attempt < 5000);
        usleep(1000);
    }
    require(count_files("/proc/self/fd/*") == files);
}

/* The loader unloads the driver with each instance. */
void draw_ten_times(TSR_UNUSED const char *argument)
{
    for (uint32_t i = 0; i < 10; i++) {
        struct gpu *gpu = guest_open();
        guest_draw(gpu, i);
        gpu_close(gpu);
    }
}

void draw_beside_llvm(const char *library)
{
    require(dlopen(library, RTLD_NOW | RTLD_GLOBAL));
    void *(*create_context)(void) = dlsym(RTLD_DEFAULT, "LLVMContextCreate");
    void (*dispose_context)(void *) = dlsym(RTLD_DEFAULT, "LLVMContextDispose");
    require(create_context && dispose_context);
    void *context = create_context();
    struct gpu *gpu = guest_open();
    guest_draw(gpu, 1);
    gpu_close(gpu);
    dispose_context(context);
}

/* Leaves the queue and the compile threads with plenty to do. */
static struct gpu *open_busy_device(void)
{
    struct gpu *gpu = guest_open();
    guest_draw(gpu, 0);
    VkCommandBuffer resting = gpu->commands;
    gpu->commands = gpu_command_buffer(gpu, VK_COMMAND_BUFFER_LEVEL_PRIMARY);
    assert_vk(vkBeginCommandBuffer(gpu->commands,
                                   &(VkCommandBufferBeginInfo){.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    gpu_clear(gpu, gpu_image(gpu, (struct gpu_image_info){.width = 2048, .height = 2048}), (VkClearValue){0});
    for (uint32_t i = 1; i < 20; i++)
        guest_record(gpu, i);
    assert_vk(vkEndCommandBuffer(gpu->commands));
    const VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1,
                                 .pCommandBuffers = &gpu->commands};
    assert_vk(vkQueueSubmit(gpu->queue, 1, &submit, VK_NULL_HANDLE));
    gpu->commands = resting;
    return gpu;
}

/* Registered before the driver is loaded, so it runs after any exit handler of the driver's. */
static void linger(void)
{
    usleep(100000);
}

static struct gpu *volatile still_open;

static void *leave_busy_device(TSR_UNUSED void *argument)
{
    still_open = open_busy_device();
    return NULL;
}

/* With an argument, the thread that exits has never called the driver. */
void exit_while_busy(const char *argument)
{
    pthread_t thread;
    atexit(linger);
    if (argument)
        require(pthread_create(&thread, NULL, leave_busy_device, NULL) == 0 && pthread_join(thread, NULL) == 0);
    else
        leave_busy_device(NULL);
    exit(0);
}

static void draw_and_close(void)
{
    guest_draw(still_open, 100);
    gpu_close(still_open);
}

/* As the destructor of a C++ program's global does: after those of all libraries that were loaded later. */
void draw_at_exit(TSR_UNUSED const char *argument)
{
    atexit(draw_and_close);
    leave_busy_device(NULL);
}

static void end_at_once(void)
{
    _exit(0); /* before a leak checker sees what the parent's threads held */
}

/* The child runs the exit handlers, with none of the threads that were compiling. */
void fork_and_exit(TSR_UNUSED const char *argument)
{
    atexit(end_at_once);
    struct gpu *gpu = open_busy_device();
    pid_t child = fork();
    if (child == 0)
        exit(1);
    int status;
    require(child > 0 && waitpid(child, &status, 0) == child && status == 0);
    gpu_close(gpu);
}

void fork_and_exec(TSR_UNUSED const char *argument)
{
    int first_new_file = dup(0);
    close(first_new_file);
    struct gpu *gpu = open_busy_device();
    pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        for (int file = first_new_file; file < first_new_file + 32; file++)
            require(fcntl(file, F_GETFD) != 0); /* closed, or closed by exec */
        execl("/proc/self/exe", "guest", "draw", NULL);
        _exit(1);
    }
    int status;
    require(waitpid(child, &status, 0) == child && status == 0);
    guest_draw(gpu, 100);
    gpu_close(gpu);
}

/* As a hardened service has it: no thread may map or protect anything as executable. */
static void forbid_executable_memory(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mmap, 1, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, PROT_EXEC, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const struct sock_fprog program = {TSR_COUNT_OF(rules), rules};
    require(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    require(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &program) == 0);
}

void refuse_executable_memory(TSR_UNUSED const char *argument)
{
    struct gpu *gpu = guest_open();
    forbid_executable_memory();
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = gpu_buffer(gpu, NULL, 64).handle};
    struct gpu_pipeline pipeline = {.bind_point = VK_PIPELINE_BIND_POINT_COMPUTE,
                                    .layout = gpu_layout(gpu, &binding, 1)};
    const VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .module = gpu_shader_module(gpu, guest_affine_shader), .pName = "main"},
        .layout = pipeline.layout.handle,
    };
    VkResult result = vkCreateComputePipelines(gpu->device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline.handle);
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE, pipeline.handle);
    if (result == VK_SUCCESS) {
        gpu_bind(gpu, pipeline, NULL, 0);
        vkCmdDispatch(gpu->commands, 1, 1, 1);
        result = gpu_try_submit(gpu);
    }
    require(result < 0);
    gpu->report_count = 0;
    gpu_close(gpu);
}
