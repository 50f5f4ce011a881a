/* Times one workload on the first Vulkan device, and prints the result as JSON. */
#include <math.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bench/workload.h"

enum { FEWEST_FRAMES = 3, MOST_FRAMES = 100000 };

struct timing {
    double milliseconds, cpu_milliseconds;
    size_t frames;
};

static double milliseconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static int compare_times(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static struct timing time_frames(const struct scene *scene, double seconds)
{
    static float times[MOST_FRAMES];
    double cpu_start = milliseconds(CLOCK_PROCESS_CPUTIME_ID), now = milliseconds(CLOCK_MONOTONIC);
    double end = now + seconds * 1e3;
    size_t frames = 0;
    while (frames < FEWEST_FRAMES || (now < end && frames < MOST_FRAMES)) {
        double start = now;
        run_frame(scene);
        now = milliseconds(CLOCK_MONOTONIC);
        times[frames++] = (float)(now - start);
    }
    double cpu = milliseconds(CLOCK_PROCESS_CPUTIME_ID) - cpu_start;
    qsort(times, frames, sizeof *times, compare_times);
    return (struct timing){times[frames / 2], cpu / (double)frames, frames};
}

static struct timing measure(struct scene *scene, const struct workload *workload, double seconds)
{
    if (workload->prepare) {
        gpu_open();
        workload->prepare(scene, workload);
    }
    if (!workload->once) {
        run_frame(scene);
        time_frames(scene, seconds / 2); /* Drivers compile and allocate during the first frames. */
        return time_frames(scene, seconds);
    }
    double start = milliseconds(CLOCK_MONOTONIC), cpu_start = milliseconds(CLOCK_PROCESS_CPUTIME_ID);
    if (!workload->prepare)
        gpu_open();
    workload->once(scene, workload);
    return (struct timing){milliseconds(CLOCK_MONOTONIC) - start, milliseconds(CLOCK_PROCESS_CPUTIME_ID) - cpu_start,
                           1};
}

/* Not getrusage, whose figure includes the process that started this one. */
static double peak_megabytes(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    double kibibytes = 0;
    for (char line[256]; status && fgets(line, sizeof line, status);) {
        if (strncmp(line, "VmHWM:", 6) == 0)
            kibibytes = strtod(line + 6, NULL);
    }
    if (status)
        fclose(status);
    return kibibytes * 1024 / 1e6;
}

/* The workloads make only values from 0 to 1. */
static float read_channel(VkFormat format, const void *texels, size_t pixel, uint32_t channel)
{
    switch (format) {
    case VK_FORMAT_D32_SFLOAT:
        return ((const float *)texels)[pixel];
    case VK_FORMAT_A2B10G10R10_UNORM_PACK32:
        return (float)(((const uint32_t *)texels)[pixel] >> (10 * channel) & 1023) / 1023;
    case VK_FORMAT_R16G16B16A16_SFLOAT: {
        uint16_t half = ((const uint16_t *)texels)[pixel * 4 + channel];
        return ldexpf((float)(1024 + half % 1024), half / 1024 - 25);
    }
    default:
        return (float)((const uint8_t *)texels)[pixel * 4 + channel] / 255;
    }
}

static bool save_picture(struct scene *scene, const char *path)
{
    const struct image *picture = &scene->picture;
    size_t pixels = (size_t)picture->size.width * picture->size.height;
    if (!scene->pixels.handle) {
        scene->pixels = create_buffer(pixels * sizeof(uint16_t[4]), VK_BUFFER_USAGE_TRANSFER_DST_BIT);
        gpu_begin();
        record_download(picture, &scene->pixels);
        gpu_submit_and_wait();
    }
    uint8_t *bytes = malloc(pixels * 3);
    for (size_t i = 0; bytes && i < pixels * 3; i++)
        bytes[i] = (uint8_t)fminf(255 * read_channel(picture->format, scene->pixels.data, i / 3, i % 3) + 0.5f, 255);
    png_image png = {
        .version = PNG_IMAGE_VERSION,
        .width = picture->size.width,
        .height = picture->size.height,
        .format = PNG_FORMAT_RGB,
        .flags = PNG_IMAGE_FLAG_FAST,
    };
    bool saved = bytes && png_image_write_to_file(&png, path, 0, bytes, 0, NULL);
    if (!saved)
        fprintf(stderr, "tessera-bench: %s: %s\n", path, bytes ? png.message : "out of memory");
    free(bytes);
    return saved;
}

int main(int count, char **arguments)
{
    if (count == 2 && strcmp(arguments[1], "--list") == 0) {
        for (const struct workload *workload = workloads; workload->name; workload++)
            printf("%-14s %s\n", workload->name, workload->description);
        return EXIT_SUCCESS;
    }
    const struct workload *workload = workloads;
    while (count > 1 && workload->name && strcmp(workload->name, arguments[1]) != 0)
        workload++;
    char *rest = "";
    double seconds = count > 2 ? strtod(arguments[2], &rest) : 1;
    if (count < 2 || count > 4 || !workload->name || *rest) {
        fputs("Usage: tessera-bench WORKLOAD [SECONDS [PICTURE.png]]\n       tessera-bench --list\n", stderr);
        return EXIT_FAILURE;
    }

    struct scene scene = {0};
    struct timing timing = measure(&scene, workload, seconds);
    VkPhysicalDeviceProperties device;
    vkGetPhysicalDeviceProperties(gpu.physical_device, &device);
    printf("{\"ms\": %.4f, \"cpu_ms\": %.4f, \"frames\": %zu, \"peak_mb\": %.1f, \"device\": \"%s\"}\n",
           timing.milliseconds, timing.cpu_milliseconds, timing.frames, peak_megabytes(), device.deviceName);
    return count < 4 || save_picture(&scene, arguments[3]) ? EXIT_SUCCESS : EXIT_FAILURE;
}
