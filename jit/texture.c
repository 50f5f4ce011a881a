/* Describes a view to generated code. */
#include "jit/texture.h"

#include "jit/image/texels.h"

#define LARGE_SIZE ((size_t)1 << 20) /* see tsr_view_state.is_large */

/* Reads outside a view go to its first texel and are then discarded, so an empty view needs one too. */
static const uint8_t no_texel[TSR_MAX_TEXEL_SIZE];

static uint8_t resolve_swizzle(const struct tsr_format *format, VkComponentSwizzle swizzle, uint32_t place)
{
    if (swizzle == VK_COMPONENT_SWIZZLE_IDENTITY || swizzle > VK_COMPONENT_SWIZZLE_A)
        swizzle = VK_COMPONENT_SWIZZLE_R + place;
    if (swizzle < VK_COMPONENT_SWIZZLE_R || format->components[swizzle - VK_COMPONENT_SWIZZLE_R].bits)
        return swizzle;
    return swizzle == VK_COMPONENT_SWIZZLE_A ? VK_COMPONENT_SWIZZLE_ONE : VK_COMPONENT_SWIZZLE_ZERO;
}

static VkResult compile(struct tsr_jit *jit, VkFormat format, bool to_write, struct tsr_routine **routine,
                        void *_Atomic const **entry)
{
    VkResult result = tsr_texel_routine_request(jit, format, to_write, routine);
    if (result != VK_SUCCESS)
        return result;
    *entry = tsr_routine_entry(*routine);
    return tsr_routine_make_runnable(*routine);
}

VkResult tsr_texture_init(struct tsr_texture *texture, struct tsr_jit *jit, const struct tsr_texture_source *source)
{
    const struct tsr_surface *first = source->levels;
    const struct tsr_format *format = tsr_format_of(first->format);
    const VkComponentMapping swizzle = source->swizzle;
    *texture = (struct tsr_texture){
        .base = first->width ? first->base : (uint8_t *)no_texel,
        .state = {.format = first->format,
                  .swizzle = {resolve_swizzle(format, swizzle.r, 0), resolve_swizzle(format, swizzle.g, 1),
                              resolve_swizzle(format, swizzle.b, 2), resolve_swizzle(format, swizzle.a, 3)},
                  .has_mips = source->level_count > 1,
                  .is_large = first->row_pitch * first->height >= LARGE_SIZE},
        .traits = tsr_texel_traits(first->format),
        .level_count = source->level_count,
        .samples = first->samples,
        .texel_size = format->block_size,
    };
    for (uint32_t i = 0; i < source->level_count; i++) {
        const struct tsr_surface *level = &source->levels[i];
        texture->levels[i] = (struct tsr_texture_level){
            .width = level->width,
            .height = level->height,
            .depth = level->layers,
            .offset = (uint32_t)((uintptr_t)level->base - (uintptr_t)first->base),
            .row_pitch = (uint32_t)level->row_pitch,
            .layer_pitch = (uint32_t)level->layer_pitch,
            .sample_pitch = (uint32_t)level->sample_pitch,
        };
    }

    /* A view inherits its image's usage, even where its own format cannot be used that way. */
    const bool is_plain = format->layout <= TSR_LAYOUT_SHARED_EXPONENT && format->components[0].bits <= 32;
    VkResult result = VK_SUCCESS;
    if (source->is_read && (is_plain || tsr_format_is_compressed(format)))
        result = compile(jit, first->format, false, &texture->reader, &texture->read);
    if (source->is_written && is_plain && result == VK_SUCCESS)
        result = compile(jit, first->format, true, &texture->writer, &texture->write);
    if (result != VK_SUCCESS)
        tsr_texture_finish(texture);
    return result;
}

void tsr_texture_finish(struct tsr_texture *texture)
{
    tsr_routine_release(texture->reader);
    tsr_routine_release(texture->writer);
    texture->reader = texture->writer = NULL;
}
