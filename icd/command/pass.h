/* The commands that both render pass APIs record. */
#pragma once

#include "icd/command_buffer.h"
#include "icd/pass/lower.h"

void tsr_record_pass_begin(VkCommandBuffer handle, const struct tsr_pass_instance *instance);
void tsr_record_next_subpass(VkCommandBuffer handle);
/* The next subpass, unless conditional rendering discards the command. */
void tsr_record_custom_resolve(VkCommandBuffer handle);
void tsr_record_pass_end(VkCommandBuffer handle);

/* A NULL `info` brings back the default map. */
void tsr_record_locations(VkCommandBuffer handle, const VkRenderingAttachmentLocationInfo *info);
void tsr_record_input_indices(VkCommandBuffer handle, const VkRenderingInputAttachmentIndexInfo *info);

/* Finishes the executor's pass, if it has one. */
VkResult tsr_end_open_pass(struct tsr_executor *executor);
