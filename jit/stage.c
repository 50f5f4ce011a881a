/* A shader first runs with image routines that read all state at run time. Once it has done enough work with one set of
 * views and samplers, a variant with their state compiled in takes over. Both give the same bytes. */
#include "jit/stage.h"

#include "base/message.h"
#include "jit/shader.h"
#include "jit/texture.h"

#include <stdlib.h>

#define MAX_VARIANTS 32
/* Longer arrays of descriptors are not inspected on each draw. */
#define MAX_INSPECTED_DESCRIPTORS 32

/* The shader's routine for one state of its textures */
struct variant {
    struct variant *next;
    struct tsr_routine *routine;
    struct tsr_texture_key keys[];
};

struct image_routine {
    struct tsr_routine *routine; /* NULL if the instruction needs none */
};

struct tsr_stage_code {
    struct tsr_routine *general;
    struct tsr_shader *shader;
    const struct tsr_shader_info *info;

    /* Only for a shader with image instructions */
    struct tsr_jit *jit;
    struct tsr_routine_source source;
    struct image_routine *image_routines;
    void *_Atomic const **image_entries;
    struct tsr_texture_key *keys; /* of the current draw */
    struct variant *variants;
    uint32_t variant_count;
};

static size_t keys_size(const struct tsr_shader_info *info)
{
    return info->resource_count * sizeof(struct tsr_texture_key);
}

/* The arrays and a copy of the source's key follow the struct in its block. */
static struct tsr_stage_code *allocate(struct tsr_jit *jit, const struct tsr_routine_source *source)
{
    static const struct tsr_shader_info no_shader;
    const struct tsr_shader_info *info = source->shader ? tsr_shader_info(source->shader) : &no_shader;
    const size_t count = info->image_op_count;
    const size_t key_at = tsr_align(sizeof(struct tsr_stage_code) + 2 * count * sizeof(void *) + keys_size(info), 16);
    struct tsr_stage_code *code = calloc(1, count ? key_at + source->key_size : sizeof *code);
    if (!code)
        return NULL;
    code->info = info;
    if (count) {
        code->jit = jit;
        code->image_routines = (struct image_routine *)(code + 1);
        code->image_entries = (void *_Atomic const **)(code->image_routines + count);
        code->keys = (struct tsr_texture_key *)(code->image_entries + count);
        code->source = *source;
        if (source->key_size)
            code->source.key = memcpy((char *)code + key_at, source->key, source->key_size);
    }
    return code;
}

VkResult tsr_stage_code_request(struct tsr_jit *jit, const struct tsr_routine_source *source,
                                struct tsr_stage_code **code_out)
{
    struct tsr_stage_code *code = allocate(jit, source);
    *code_out = NULL;
    if (!code)
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for a %s routine", source->name);

    VkResult result = tsr_jit_request(jit, source, &code->general);
    for (uint32_t i = 0; result == VK_SUCCESS && i < code->info->image_op_count; i++) {
        if (!tsr_image_op_has_routine(&code->info->image_ops[i]))
            continue;
        result = tsr_image_routine_request(jit, &code->info->image_ops[i], &code->image_routines[i].routine);
        if (result == VK_SUCCESS)
            code->image_entries[i] = tsr_routine_entry(code->image_routines[i].routine);
    }
    if (result != VK_SUCCESS) {
        tsr_stage_code_release(code);
        return result;
    }
    /* The routine may hold an equal shader instead of this one. */
    if (source->shader)
        tsr_shader_retain(source->shader);
    code->shader = source->shader;
    *code_out = code;
    return VK_SUCCESS;
}

void tsr_stage_code_release(struct tsr_stage_code *code)
{
    if (!code)
        return;
    while (code->variants) {
        struct variant *variant = code->variants;
        code->variants = variant->next;
        tsr_routine_release(variant->routine);
        free(variant);
    }
    for (uint32_t i = 0; i < code->info->image_op_count; i++)
        tsr_routine_release(code->image_routines[i].routine);
    tsr_routine_release(code->general);
    tsr_shader_release(code->shader);
    free(code);
}

void tsr_stage_code_prefetch(struct tsr_stage_code *code)
{
    tsr_routine_prefetch(code->general);
    for (uint32_t i = 0; i < code->info->image_op_count; i++)
        if (code->image_routines[i].routine)
            tsr_routine_prefetch(code->image_routines[i].routine);
}

static bool can_inspect(const struct tsr_binding *binding)
{
    return !binding->may_dangle && binding->count && binding->count <= MAX_INSPECTED_DESCRIPTORS;
}

static bool has_view(enum tsr_resource_kind kind)
{
    return kind == TSR_RESOURCE_IMAGE || kind == TSR_RESOURCE_COMBINED;
}

static bool has_sampler(enum tsr_resource_kind kind)
{
    return kind == TSR_RESOURCE_SAMPLER || kind == TSR_RESOURCE_COMBINED;
}

static bool views_agree(const struct tsr_binding *binding)
{
    for (uint32_t i = 0; i < binding->count; i++) {
        const struct tsr_texture *texture = binding->descriptors[i].image.texture;
        if (!texture || texture->ycbcr || !texture->reader ||
            memcmp(&texture->state, &binding->descriptors->image.texture->state, sizeof texture->state) != 0)
            return false;
    }
    return true;
}

static bool samplers_agree(const struct tsr_binding *binding)
{
    for (uint32_t i = 0; i < binding->count; i++) {
        const struct tsr_sampler *sampler = binding->descriptors[i].image.sampler;
        if (!sampler ||
            memcmp(&sampler->state, &binding->descriptors->image.sampler->state, sizeof sampler->state) != 0)
            return false;
    }
    return true;
}

/* How much the keys tell of the bound textures */
struct knowledge {
    bool of_a_view, of_everything;
};

static struct knowledge gather_keys(struct tsr_stage_code *code, const struct tsr_binding *bindings)
{
    struct knowledge known = {.of_everything = true};
    for (uint32_t i = 0; i < code->info->resource_count; i++) {
        const enum tsr_resource_kind kind = code->info->resources[i].kind;
        if (kind == TSR_RESOURCE_BUFFER)
            continue;
        const struct tsr_binding *binding = &bindings[i];
        struct tsr_texture_key *key = &code->keys[i];
        *key = (struct tsr_texture_key){
            .has_view = has_view(kind) && can_inspect(binding) && views_agree(binding),
            .has_sampler = has_sampler(kind) && can_inspect(binding) && samplers_agree(binding),
        };
        if (key->has_view)
            key->view = binding->descriptors->image.texture->state;
        for (uint32_t j = 0; key->has_view && j < binding->count; j++)
            key->is_observed |= binding->descriptors[j].image.texture->observer != NULL;
        if (key->has_sampler)
            key->sampler = binding->descriptors->image.sampler->state;
        known.of_a_view |= key->has_view;
        known.of_everything &= key->has_view == has_view(kind) && key->has_sampler == has_sampler(kind);
    }
    return known;
}

/* NULL when there are too many, or no memory: the general routine then does the work. */
static struct tsr_routine *find_variant(struct tsr_stage_code *code)
{
    const size_t size = keys_size(code->info);
    for (struct variant *variant = code->variants; variant; variant = variant->next)
        if (memcmp(variant->keys, code->keys, size) == 0)
            return variant->routine;

    struct variant *variant = code->variant_count < MAX_VARIANTS ? malloc(sizeof *variant + size) : NULL;
    if (!variant)
        return NULL;
    code->source.texture_keys = memcpy(variant->keys, code->keys, size);
    code->source.texture_keys_size = size;
    if (tsr_jit_request(code->jit, &code->source, &variant->routine) != VK_SUCCESS) {
        free(variant);
        return NULL;
    }
    variant->next = code->variants;
    code->variants = variant;
    code->variant_count++;
    return variant->routine;
}

/* The formats' routines can already run, so a failure to optimise them changes nothing. */
static void heat_texel_routines(const struct tsr_binding *binding, uint64_t work)
{
    for (uint32_t i = 0; i < binding->count; i++) {
        const struct tsr_texture *texture = binding->descriptors[i].image.texture;
        if (texture && texture->reader)
            (void)tsr_routine_prepare(texture->reader, work);
        if (texture && texture->writer)
            (void)tsr_routine_prepare(texture->writer, work);
    }
}

static VkResult prepare_image_routines(struct tsr_stage_code *code, const struct tsr_binding *bindings, uint64_t work)
{
    for (uint32_t i = 0; i < code->info->image_op_count; i++) {
        struct tsr_routine *routine = code->image_routines[i].routine;
        if (!routine)
            continue;
        VkResult result = work ? tsr_routine_prepare(routine, work) : tsr_routine_make_runnable(routine);
        if (result != VK_SUCCESS)
            return result;
    }
    for (uint32_t i = 0; work && i < code->info->resource_count; i++)
        if (has_view(code->info->resources[i].kind) && can_inspect(&bindings[i]))
            heat_texel_routines(&bindings[i], work);
    return VK_SUCCESS;
}

VkResult tsr_stage_code_prepare(struct tsr_stage_code *code, struct tsr_shader_resources *resources, uint64_t work,
                                void *_Atomic const **entry)
{
    *entry = tsr_routine_entry(code->general);
    resources->image_routines = code->image_entries;
    if (!code->info->image_op_count)
        return tsr_routine_prepare(code->general, work);

    const struct knowledge known = gather_keys(code, resources->bindings);
    struct tsr_routine *variant = known.of_a_view ? find_variant(code) : NULL;
    /* Should this fail, it has said why, and the general routine is still right. */
    if (variant && !tsr_routine_is_optimized(variant))
        (void)tsr_routine_optimize(variant, tsr_routine_add_work(variant, work));

    VkResult result = VK_SUCCESS;
    if (!variant)
        result = tsr_routine_prepare(code->general, work);
    else if (tsr_routine_is_optimized(variant))
        *entry = tsr_routine_entry(variant);
    else
        result = tsr_routine_make_runnable(code->general);
    if (result != VK_SUCCESS)
        return result;
    /* Even a variant calls them where the shader hides which resource an image came from. */
    return prepare_image_routines(code, resources->bindings, variant && known.of_everything ? 0 : work);
}
