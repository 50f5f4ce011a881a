#include "icd/check/site.h"

#include "icd/check/checker.h"
#include "icd/command/recorder.h"

#include <inttypes.h>

#define LONGEST_LABEL 64

uint32_t tsr_split_labels(const char *labels, char copy[TSR_LABELS_SIZE], const char *names[TSR_MAX_LABELS])
{
    memcpy(copy, labels, strlen(labels) + 1);
    uint32_t count = 0;
    for (char *end; count < TSR_MAX_LABELS && (end = strchr(copy, TSR_LABEL_SEPARATOR)); copy = end + 1) {
        *end = '\0';
        names[count++] = copy;
    }
    return count;
}

void tsr_describe_site(struct tsr_text *text, const struct tsr_site *site)
{
    tsr_text_add(text, "%s", site->command);
    if (!site->submission)
        return;
    tsr_text_add(text, " (");
    if (site->draw)
        tsr_text_add(text, "draw %u of ", site->draw);
    if (site->pass)
        tsr_text_add(text, "pass %" PRIu64, site->pass);
    else
        tsr_text_add(text, "submission %" PRIu64, site->submission);
    if (site->subpass)
        tsr_text_add(text, ", subpass %u", site->subpass);
    char description[TSR_DESCRIPTION_SIZE];
    if (site->pipeline && strchr(tsr_object_describe(site->pipeline, description), '"'))
        tsr_text_add(text, ", %s", description);

    char copy[TSR_LABELS_SIZE];
    const char *names[TSR_MAX_LABELS];
    const uint32_t count = tsr_split_labels(site->labels, copy, names);
    for (uint32_t i = 0; i < count; i++)
        tsr_text_add(text, "%s\"%s\"", i ? " > " : ", in ", names[i]);
    tsr_text_add(text, ")");
}

struct label {
    int32_t step; /* 1 begins a region, -1 ends one, and 0 inserts a label, which holds until the next change */
    char name[LONGEST_LABEL + 1];
};

static VkResult execute_label(struct tsr_executor *executor, const void *arguments)
{
    const struct label *label = arguments;
    struct tsr_checker *checker = tsr_executor_device(executor)->checker;
    struct tsr_labels *labels = &checker->labels;
    labels->depth -= label->step < 0 && labels->depth;
    size_t length = labels->lengths[TSR_MIN(labels->depth, TSR_MAX_LABELS)];
    const size_t name_length = strlen(label->name);
    if (label->step >= 0 && labels->depth < TSR_MAX_LABELS && length + name_length + 2 <= TSR_LABELS_SIZE) {
        memcpy(labels->text + length, label->name, name_length);
        length += name_length;
        labels->text[length++] = TSR_LABEL_SEPARATOR;
    }
    labels->text[length] = '\0';
    if (label->step > 0 && ++labels->depth <= TSR_MAX_LABELS)
        labels->lengths[labels->depth] = (uint8_t)length;
    checker->scope.labels = NULL;
    return VK_SUCCESS;
}

static bool is_utf8_continuation(char byte)
{
    return (byte & 0xc0) == 0x80;
}

static void record_label(VkCommandBuffer handle, int32_t step, const VkDebugUtilsLabelEXT *info)
{
    if (!tsr_command_buffer_from_handle(handle)->base.device->checker)
        return;
    struct label label = {.step = step};
    const char *name = info && info->pLabelName ? info->pLabelName : "";
    size_t length = strnlen(name, LONGEST_LABEL);
    while (length && is_utf8_continuation(name[length]))
        length--;
    for (size_t i = 0; i < length; i++)
        label.name[i] = (char)(name[i] == TSR_LABEL_SEPARATOR ? ' ' : name[i]);
    TSR_RECORD_VALUE(handle, execute_label, label);
}

VKAPI_ATTR void VKAPI_CALL tsr_CmdBeginDebugUtilsLabelEXT(VkCommandBuffer handle, const VkDebugUtilsLabelEXT *info)
{
    record_label(handle, 1, info);
}

VKAPI_ATTR void VKAPI_CALL tsr_CmdEndDebugUtilsLabelEXT(VkCommandBuffer handle)
{
    record_label(handle, -1, NULL);
}

VKAPI_ATTR void VKAPI_CALL tsr_CmdInsertDebugUtilsLabelEXT(VkCommandBuffer handle, const VkDebugUtilsLabelEXT *info)
{
    record_label(handle, 0, info);
}
