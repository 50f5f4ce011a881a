#include "tests/unit/support/texel_model.h"

#include "tests/support/random.h"

#include <stdio.h>
#include <stdlib.h>

bool model_is_plain(const struct tsr_format *format)
{
    return format->layout <= TSR_LAYOUT_SHARED_EXPONENT && format->components[0].bits <= 32;
}

static uint32_t low_bits(uint32_t count)
{
    return (uint32_t)((UINT64_C(1) << count) - 1);
}

static uint32_t edge_of_field(uint64_t *seed, const struct tsr_format *format, uint32_t bits)
{
    const uint32_t nudge = random_below(seed, 3) - 1, sign = random_below(seed, 2) << (bits - 1);
    if (!tsr_format_is_float(format) || random_below(seed, 2))
        return sign + nudge;
    const uint32_t mantissa = bits == 32 ? 23 : bits == 16 ? 10 : bits - 5;
    return sign | ((low_bits(bits == 32 ? 8 : 5) << mantissa) + nudge);
}

void model_random_texel(uint64_t *seed, const struct tsr_format *format, uint8_t *texel)
{
    uint32_t words[TSR_MAX_TEXEL_SIZE / 4];
    for (uint32_t i = 0; i < tsr_divide_up(format->block_size, 4); i++)
        words[i] = random_bits(seed);
    for (uint32_t i = 0; i < 4; i++) {
        const struct tsr_component field = format->components[i];
        if (!field.bits || random_below(seed, 8))
            continue;
        const uint32_t mask = low_bits(field.bits) << field.offset % 32;
        uint32_t *word = &words[field.offset / 32];
        *word = (*word & ~mask) | (edge_of_field(seed, format, field.bits) << field.offset % 32 & mask);
    }
    memcpy(texel, words, format->block_size);
}

uint32_t model_field(const struct tsr_format *format, const uint8_t *texel, uint32_t component)
{
    const struct tsr_component field = format->components[component];
    uint32_t words[TSR_MAX_TEXEL_SIZE / 4] = {0};
    memcpy(words, texel, format->block_size);
    return words[field.offset / 32] >> field.offset % 32 & low_bits(field.bits);
}

int model_engines_setup(void **state)
{
    struct model_engines *engines = *state = calloc(1, sizeof *engines);
    struct tsr_settings settings;
    tsr_settings_read(&settings);
    settings.cache_folder[0] = '\0';
    for (; settings.cpu >= TSR_CPU_V2; settings.cpu--)
        for (settings.tier = TSR_TIER_QUICK; settings.tier <= TSR_TIER_OPTIMIZED; settings.tier++) {
            (void)snprintf(engines->names[engines->count], sizeof engines->names[0], "x86-64-v%d, %s", settings.cpu,
                           settings.tier == TSR_TIER_QUICK ? "quick" : "optimised");
            assert_int_equal(tsr_jit_create(&settings, &engines->jits[engines->count++]), VK_SUCCESS);
        }
    return 0;
}

int model_engines_teardown(void **state)
{
    struct model_engines *engines = *state;
    for (uint32_t i = 0; i < engines->count; i++)
        tsr_jit_destroy(engines->jits[i]);
    free(engines);
    return 0;
}

void *model_entry(struct tsr_routine *routine)
{
    assert_int_equal(tsr_routine_make_runnable(routine), VK_SUCCESS);
    return atomic_load(tsr_routine_entry(routine));
}
