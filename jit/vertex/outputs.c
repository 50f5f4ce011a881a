#include "jit/vertex/outputs.h"

static void store_rows(struct tsr_builder *b, const struct tsr_slot_set *slots, const tsr_value *outputs, tsr_value row)
{
    int64_t offset = 0;
    for (uint32_t slot = 0; slot < TSR_SLOT_COUNT; slot++) {
        if (!tsr_slot_set_has(slots, slot))
            continue;
        tsr_store(b, tsr_offset_by(b, row, offset), tsr_splat(b, outputs[slot] ? outputs[slot] : tsr_int(b, 0)));
        offset += TSR_ROW_SIZE;
    }
}

void tsr_store_outputs(struct tsr_builder *b, const struct tsr_output_layout *layout,
                       const tsr_value outputs[TSR_SLOT_COUNT], tsr_value varyings, tsr_value controls)
{
    store_rows(b, &layout->varyings, outputs, tsr_offset_by(b, varyings, TSR_HEADER_ROWS * TSR_ROW_SIZE));
    store_rows(b, &layout->controls, outputs, controls);
}
