/* Conditional rendering. The commands that it governs look at tsr_bound_state.condition_fails. */
#include "icd/buffer.h"
#include "icd/command/executor.h"

struct condition {
    const uint8_t *value; /* NULL ends conditional rendering */
    bool inverted;
};

static VkResult execute_condition(struct tsr_executor *executor, const void *arguments)
{
    const struct condition *condition = arguments;
    uint32_t value = 1;
    if (condition->value)
        memcpy(&value, condition->value, sizeof value);
    executor->bound.condition_fails = (value != 0) == condition->inverted;
    return VK_SUCCESS;
}

void tsr_CmdBeginConditionalRenderingEXT(VkCommandBuffer handle, const VkConditionalRenderingBeginInfoEXT *info)
{
    struct condition condition = {tsr_buffer_from_handle(info->buffer)->data + info->offset,
                                  info->flags & VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT};
    TSR_RECORD_VALUE(handle, execute_condition, condition);
}

void tsr_CmdEndConditionalRenderingEXT(VkCommandBuffer handle)
{
    tsr_record(handle, execute_condition, sizeof(struct condition));
}
