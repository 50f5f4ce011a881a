#include "icd/check/poison.h"

#include "icd/check/tracking.h"

#define SQUARE 4

/* Depth lies near one end of its range, then near the other, so that a test against it visibly fails either way. */
static float depth_poison(enum tsr_cause_kind kind, bool is_dark)
{
    const float margin = (float)(kind + 1) / 256;
    return is_dark ? margin : 1 - margin;
}

/* Repeats the byte through a field, and never sets the sign of a signed one. */
static uint32_t integer_poison(uint8_t byte, uint32_t bits, bool is_signed)
{
    return bits ? byte * 0x01010101U >> (32 - bits) >> is_signed : 0;
}

static void pack_poison(const struct tsr_format *format, enum tsr_cause_kind kind, bool is_dark, uint8_t *texel)
{
    const uint8_t *color = tsr_cause_kinds[kind].color;
    const uint8_t bytes[4] = {color[0] >> is_dark, color[1] >> is_dark, color[2] >> is_dark, UINT8_MAX};
    const bool is_packable = format->layout <= TSR_LAYOUT_SHARED_EXPONENT && format->components[0].bits <= 32;
    if (!is_packable) {
        for (uint32_t i = 0; i < format->block_size; i++)
            texel[i] = bytes[i % 4];
        return;
    }
    VkClearColorValue value;
    for (uint32_t i = 0; i < 4; i++) {
        const uint8_t byte = format->component_count == 1 ? bytes[0] : bytes[i];
        if (tsr_format_is_integer(format))
            value.uint32[i] = integer_poison(byte, format->components[i].bits, format->numeric == TSR_NUMERIC_SINT);
        else
            value.float32[i] = (float)byte / (tsr_format_is_scaled(format) ? 2 : UINT8_MAX);
    }
    if (tsr_format_has_depth(format))
        value.float32[0] = depth_poison(kind, is_dark);
    tsr_pack_texel(format->format, &value, texel);
}

struct painter {
    const struct tsr_causes *causes;
    const struct tsr_format *format;
    uint8_t *base; /* of the sample in hand */
    size_t row_pitch;
    enum tsr_cause_kind kind;
    uint8_t strip[3 * SQUARE * TSR_MAX_TEXEL_SIZE]; /* a light, a dark and a light square's row */
};

static void paint_rect(void *context, struct tsr_rect rect, tsr_cause_id cause)
{
    struct painter *painter = context;
    const size_t size = painter->format->block_size;
    if (painter->kind != painter->causes->table[cause].kind) {
        painter->kind = painter->causes->table[cause].kind;
        for (uint32_t i = 0; i < 3 * SQUARE; i++)
            pack_poison(painter->format, painter->kind, i / SQUARE % 2, painter->strip + i * size);
    }
    for (int32_t y = rect.y0; y < rect.y1; y++) {
        uint8_t *row = painter->base + (size_t)y * painter->row_pitch;
        const uint8_t *period = painter->strip + (size_t)(y / SQUARE % 2) * SQUARE * size;
        for (int32_t x = rect.x0, count; x < rect.x1; x += count) {
            count = TSR_MIN(2 * SQUARE - x % (2 * SQUARE), rect.x1 - x);
            memcpy(row + (size_t)x * size, period + (size_t)(x % (2 * SQUARE)) * size, (size_t)count * size);
        }
    }
}

void tsr_paint_poison(const struct tsr_checker *checker, struct tsr_place place, struct tsr_rect rect)
{
    if (!checker->poisons)
        return;
    const struct tsr_surface surface = tsr_image_surface(place.image, place.aspect, place.level);
    struct painter painter = {&checker->causes, tsr_format_of(surface.format), .row_pitch = surface.row_pitch,
                              .kind = TSR_CAUSE_KIND_COUNT};
    for (uint32_t sample = 0; sample < surface.samples; sample++) {
        painter.base = surface.base + place.layer * surface.layer_pitch + sample * surface.sample_pitch;
        tsr_shadow_visit(&tsr_subresource_at(place)->shadow, rect, sample, paint_rect, &painter);
    }
}

/* Nothing is known yet of what the memory will hold. An image gets the pattern of its format when it is first used. */
void tsr_check_new_memory(const struct tsr_memory *memory)
{
    const struct tsr_checker *checker = memory->base.device->checker;
    if (!checker || !checker->poisons || memory->zero_initialized || memory->imported ||
        memory->type == TSR_MEMORY_TYPE_LAZY)
        return;
    uint8_t word[4];
    pack_poison(tsr_format_of(VK_FORMAT_R8G8B8A8_UNORM), TSR_CAUSE_NEVER_WRITTEN, false, word);
    for (VkDeviceSize i = 0; i < memory->size; i += sizeof word)
        memcpy(memory->data + i, word, sizeof word);
}
