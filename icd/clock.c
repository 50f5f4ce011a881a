/* The device's clock is the host's monotonic one. */
#include "icd/sync.h"

#include <time.h>

static uint64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * TSR_SECOND + (uint64_t)now.tv_nsec;
}

uint64_t tsr_time_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

uint64_t tsr_deadline(uint64_t timeout)
{
    uint64_t now = tsr_time_now();
    return timeout > UINT64_MAX - now ? UINT64_MAX : now + timeout;
}

VkResult tsr_GetPhysicalDeviceCalibrateableTimeDomainsKHR(TSR_UNUSED VkPhysicalDevice handle, uint32_t *count,
                                                          VkTimeDomainKHR *items)
{
    static const VkTimeDomainKHR domains[] = {VK_TIME_DOMAIN_DEVICE_KHR, VK_TIME_DOMAIN_CLOCK_MONOTONIC_KHR,
                                              VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR};
    return tsr_enumerate(domains, TSR_COUNT_OF(domains), sizeof *items, count, items);
}

VkResult tsr_GetCalibratedTimestampsKHR(TSR_UNUSED VkDevice device, uint32_t count,
                                        const VkCalibratedTimestampInfoKHR *infos, uint64_t *timestamps,
                                        uint64_t *max_deviation)
{
    uint64_t start = tsr_time_now();
    for (uint32_t i = 0; i < count; i++)
        timestamps[i] =
            infos[i].timeDomain == VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR ? read_clock(CLOCK_MONOTONIC_RAW) : start;
    *max_deviation = tsr_time_now() - start + 1;
    return VK_SUCCESS;
}
