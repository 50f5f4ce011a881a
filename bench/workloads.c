#include <math.h>

#include "bench/workload.h"

#include "bench/shaders/flat.frag.h"
#include "bench/shaders/gbuffer.frag.h"
#include "bench/shaders/gradient.comp.h"
#include "bench/shaders/gradient.frag.h"
#include "bench/shaders/layer.frag.h"
#include "bench/shaders/layer.vert.h"
#include "bench/shaders/lighting.frag.h"
#include "bench/shaders/lit.frag.h"
#include "bench/shaders/march.frag.h"
#include "bench/shaders/mesh.vert.h"
#include "bench/shaders/noise.frag.h"
#include "bench/shaders/noise_depth.frag.h"
#include "bench/shaders/screen.vert.h"
#include "bench/shaders/sprite.vert.h"

#define RGBA8 VK_FORMAT_R8G8B8A8_UNORM
#define RGBA16F VK_FORMAT_R16G16B16A16_SFLOAT
#define D32 VK_FORMAT_D32_SFLOAT

enum { SPRITE_VERTICES = 12, LAYERS = 4, TEXTURE_SIZE = 1024 };

static struct attachment transient(const struct workload *workload, VkFormat format, VkImageUsageFlags usage)
{
    usage |= VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT;
    return (struct attachment){create_image(format, workload->size, workload->samples, usage),
                               VK_ATTACHMENT_LOAD_OP_CLEAR, VK_ATTACHMENT_STORE_OP_DONT_CARE};
}

static struct attachment picture(struct scene *scene, const struct workload *workload, VkAttachmentLoadOp load)
{
    scene->picture = create_image(workload->format, workload->size, 1, VK_IMAGE_USAGE_TRANSFER_SRC_BIT);
    return (struct attachment){scene->picture, load, VK_ATTACHMENT_STORE_OP_STORE};
}

void run_frame(const struct scene *scene)
{
    gpu_begin();
    if (scene->pass.handle)
        begin_pass(&scene->pass);
    if (scene->draw) {
        bind_pipeline(&scene->pipeline);
        scene->draw(scene);
    }
    if (scene->pass.handle)
        vkCmdEndRenderPass(gpu.commands);
    if (scene->pixels.handle)
        record_download(&scene->picture, &scene->pixels);
    gpu_submit_and_wait();
}

static void cover_screen(const struct scene *scene)
{
    (void)scene;
    vkCmdDraw(gpu.commands, 3, 1, 0, 0);
}

static void prepare_clear(struct scene *scene, const struct workload *workload)
{
    scene->pass =
        create_pass(&(struct pass_info){{picture(scene, workload, VK_ATTACHMENT_LOAD_OP_CLEAR)}, {{.outputs = 1}}});
}

static void prepare_resolve(struct scene *scene, const struct workload *workload)
{
    struct attachment noise = {create_image(workload->format, workload->size, workload->samples, 0),
                               VK_ATTACHMENT_LOAD_OP_DONT_CARE, VK_ATTACHMENT_STORE_OP_STORE};
    struct scene fill = {.pass = create_pass(&(struct pass_info){{noise}, {{.outputs = 1}}}), .draw = cover_screen};
    struct pipeline_info info = {.vertex = SHADER(screen_vert), .fragment = SHADER(noise_frag)};
    if (workload->format == D32) {
        info.fragment = SHADER(noise_depth_frag);
        info.depth_test = VK_COMPARE_OP_ALWAYS;
    }
    fill.pipeline = create_pipeline(&fill.pass, &info);
    run_frame(&fill);

    noise.load = VK_ATTACHMENT_LOAD_OP_LOAD;
    scene->pass = create_pass(&(struct pass_info){{noise, picture(scene, workload, VK_ATTACHMENT_LOAD_OP_DONT_CARE)},
                                                  {{.outputs = 1, .resolves = 2}}});
}

static void prepare_color_and_depth(struct scene *scene, const struct workload *workload)
{
    struct pass_info info = {{transient(workload, D32, 0)}, {{.outputs = 3}}};
    if (workload->samples == 1) {
        info.attachments[1] = picture(scene, workload, VK_ATTACHMENT_LOAD_OP_CLEAR);
    } else {
        info.attachments[1] = transient(workload, workload->format, 0);
        info.attachments[2] = picture(scene, workload, VK_ATTACHMENT_LOAD_OP_DONT_CARE);
        info.subpasses[0].resolves = 4;
    }
    scene->pass = create_pass(&info);
}

/* A closed, bumpy ball. Nothing is culled, so each pixel of it is covered twice. */
static void create_mesh(struct scene *scene, const struct workload *workload)
{
    uint32_t stride = workload->columns + 1;
    scene->index_count = workload->rows * workload->columns * 6;
    scene->vertices =
        create_buffer(sizeof(struct vertex) * (workload->rows + 1) * stride, VK_BUFFER_USAGE_VERTEX_BUFFER_BIT);
    scene->indices = create_buffer(sizeof(uint32_t) * scene->index_count, VK_BUFFER_USAGE_INDEX_BUFFER_BIT);
    struct vertex *vertex = scene->vertices.data;
    uint32_t *index = scene->indices.data;
    for (uint32_t ring = 0; ring <= workload->rows; ring++) {
        for (uint32_t segment = 0; segment < stride; segment++) {
            float down = (float)M_PI * ring / workload->rows,
                  around = 2 * (float)M_PI * (segment % workload->columns) / workload->columns;
            float x = sinf(down) * cosf(around), y = cosf(down), z = sinf(down) * sinf(around);
            float radius = 1 + 0.04f * sinf(8 * around) * sinf(6 * down);
            *vertex++ = (struct vertex){{radius * x, radius * y, radius * z}, {x, y, z}};
            const uint32_t corners[] = {0, stride, 1, 1, stride, stride + 1};
            for (uint32_t i = 0; i < 6 && ring < workload->rows && segment < workload->columns; i++)
                *index++ = ring * stride + segment + corners[i];
        }
    }
}

static void draw_mesh(const struct scene *scene)
{
    push_constants(&scene->pipeline, (const float[8]){cosf(0.5f), sinf(0.5f)});
    vkCmdBindVertexBuffers(gpu.commands, 0, 1, &scene->vertices.handle, &(VkDeviceSize){0});
    vkCmdBindIndexBuffer(gpu.commands, scene->indices.handle, 0, VK_INDEX_TYPE_UINT32);
    vkCmdDrawIndexed(gpu.commands, scene->index_count, 1, 0, 0, 0);
    if (scene->lighting.handle) {
        vkCmdNextSubpass(gpu.commands, VK_SUBPASS_CONTENTS_INLINE);
        bind_pipeline(&scene->lighting);
        cover_screen(scene);
    }
}

static void add_mesh(struct scene *scene, const struct workload *workload, struct shader fragment)
{
    create_mesh(scene, workload);
    struct pipeline_info info = {
        .vertex = SHADER(mesh_vert),
        .fragment = fragment,
        .vertex_buffer = true,
        .depth_test = VK_COMPARE_OP_LESS,
    };
    scene->pipeline = create_pipeline(&scene->pass, &info);
    scene->draw = draw_mesh;
}

static void prepare_mesh(struct scene *scene, const struct workload *workload)
{
    prepare_color_and_depth(scene, workload);
    add_mesh(scene, workload, SHADER(lit_frag));
}

static void prepare_deferred(struct scene *scene, const struct workload *workload)
{
    static const VkFormat formats[] = {RGBA8, RGBA16F, RGBA16F};
    struct pass_info info = {.subpasses = {{.outputs = 0xf}, {.outputs = 0x10, .inputs = 0x7}}};
    VkDescriptorImageInfo inputs[3];
    for (uint32_t i = 0; i < 3; i++) {
        info.attachments[i] = transient(workload, formats[i], VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT);
        inputs[i] =
            (VkDescriptorImageInfo){VK_NULL_HANDLE, info.attachments[i].image.view, info.attachments[i].image.layout};
    }
    info.attachments[3] = transient(workload, D32, 0);
    info.attachments[4] = picture(scene, workload, VK_ATTACHMENT_LOAD_OP_DONT_CARE);
    scene->pass = create_pass(&info);
    add_mesh(scene, workload, SHADER(gbuffer_frag));
    struct pipeline_info lighting = {
        .vertex = SHADER(screen_vert),
        .fragment = SHADER(lighting_frag),
        .subpass = 1,
        .set = create_set(VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, 3, inputs, NULL),
    };
    scene->lighting = create_pipeline(&scene->pass, &lighting);
}

static void draw_sprite(const struct scene *scene, float x, float y, float radius)
{
    push_constants(&scene->pipeline, (const float[]){2 * x - 1, 2 * y - 1, radius, radius, x, y, 1 - x, 1});
    vkCmdDraw(gpu.commands, SPRITE_VERTICES, 1, 0, 0);
}

static void draw_sprites(const struct scene *scene)
{
    vkCmdBindVertexBuffers(gpu.commands, 0, 1, &scene->vertices.handle, &(VkDeviceSize){0});
    for (uint32_t row = 0; row < scene->sprite_rows; row++) {
        for (uint32_t column = 0; column < scene->sprite_columns; column++)
            draw_sprite(scene, (column + 0.5f) / scene->sprite_columns, (row + 0.5f) / scene->sprite_rows, 0.01f);
    }
}

/* A sprite is a slanted diamond of four triangles around its centre. */
static void prepare_sprites(struct scene *scene, const struct workload *workload)
{
    static const float tips[][2] = {{0.9f, 0.2f}, {-0.2f, 1}, {-0.9f, -0.2f}, {0.2f, -1}};
    prepare_clear(scene, workload);
    scene->vertices = create_buffer(SPRITE_VERTICES * sizeof(struct vertex), VK_BUFFER_USAGE_VERTEX_BUFFER_BIT);
    struct vertex *vertex = scene->vertices.data;
    for (uint32_t i = 0; i < SPRITE_VERTICES; i++) {
        const float *tip = tips[(i / 3 + i % 3) % 4];
        vertex[i] = i % 3 ? (struct vertex){{tip[0], tip[1]}, {0, 0, 0.5f}} : (struct vertex){{0}, {0, 0, 1}};
    }
    struct pipeline_info info = {.vertex = SHADER(sprite_vert), .fragment = SHADER(flat_frag), .vertex_buffer = true};
    scene->pipeline = create_pipeline(&scene->pass, &info);
    scene->sprite_rows = workload->rows;
    scene->sprite_columns = workload->columns;
    scene->draw = draw_sprites;
}

static void draw_one_sprite(const struct scene *scene)
{
    vkCmdBindVertexBuffers(gpu.commands, 0, 1, &scene->vertices.handle, &(VkDeviceSize){0});
    draw_sprite(scene, 0.5f, 0.5f, 0.9f);
}

static void prepare_small_pass(struct scene *scene, const struct workload *workload)
{
    prepare_sprites(scene, workload);
    scene->pixels = create_buffer(sizeof(uint32_t) * workload->size.width * workload->size.height,
                                  VK_BUFFER_USAGE_TRANSFER_DST_BIT);
    scene->draw = draw_one_sprite;
}

/* The rows from `filled_rows` on stay undefined. */
static VkDescriptorImageInfo create_texture(uint32_t filled_rows)
{
    struct buffer texels =
        create_buffer(sizeof(uint32_t) * TEXTURE_SIZE * TEXTURE_SIZE, VK_BUFFER_USAGE_TRANSFER_SRC_BIT);
    uint8_t *byte = texels.data;
    for (uint32_t y = 0; y < TEXTURE_SIZE; y++) {
        for (uint32_t x = 0; x < TEXTURE_SIZE; x++) {
            *byte++ = (uint8_t)(x ^ y);
            *byte++ = (uint8_t)(x / 4);
            *byte++ = (x ^ y) & 32 ? 220 : 30;
            *byte++ = (uint8_t)(64 + y / 8);
        }
    }
    struct image image = create_image(RGBA8, (VkExtent2D){TEXTURE_SIZE, TEXTURE_SIZE}, 1,
                                      VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT);
    image.size.height = filled_rows;
    gpu_begin();
    record_upload(&texels, &image);
    gpu_submit_and_wait();

    VkDescriptorImageInfo texture = {.imageView = image.view, .imageLayout = image.layout};
    VkSamplerCreateInfo bilinear = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
        .magFilter = VK_FILTER_LINEAR,
        .minFilter = VK_FILTER_LINEAR,
    };
    CHECK(vkCreateSampler(gpu.device, &bilinear, NULL, &texture.sampler));
    return texture;
}

/* The screen shows the texture coordinates up to a little more than `radius` from (centre, centre). */
static void blend_layers(const struct scene *scene, float centre, float radius)
{
    for (uint32_t layer = 0; layer < LAYERS; layer++) {
        float angle = 0.3f + 0.4f * layer;
        push_constants(&scene->pipeline, (const float[8]){radius * cosf(angle), radius * sinf(angle), centre, centre});
        cover_screen(scene);
    }
}

static void draw_layers(const struct scene *scene)
{
    blend_layers(scene, 0, 1);
}

static void draw_from_atlas(const struct scene *scene)
{
    blend_layers(scene, 0.44f, 0.42f);
}

static void use_texture(struct scene *scene, VkDescriptorImageInfo texture)
{
    struct pipeline_info info = {
        .vertex = SHADER(layer_vert),
        .fragment = SHADER(layer_frag),
        .blend = true,
        .set = create_set(VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, &texture, NULL),
    };
    scene->pipeline = create_pipeline(&scene->pass, &info);
}

static void prepare_layers(struct scene *scene, const struct workload *workload)
{
    prepare_clear(scene, workload);
    use_texture(scene, create_texture(TEXTURE_SIZE));
    scene->draw = draw_layers;
}

/* Tessera's checks must look up every tap to see that it is in the filled part. */
static void prepare_atlas(struct scene *scene, const struct workload *workload)
{
    prepare_clear(scene, workload);
    use_texture(scene, create_texture(TEXTURE_SIZE * 7 / 8));
    scene->draw = draw_from_atlas;
}

static void prepare_overwrite(struct scene *scene, const struct workload *workload)
{
    scene->pass =
        create_pass(&(struct pass_info){{picture(scene, workload, VK_ATTACHMENT_LOAD_OP_DONT_CARE)}, {{.outputs = 1}}});
    struct pipeline_info info = {.vertex = SHADER(screen_vert), .fragment = SHADER(gradient_frag)};
    scene->pipeline = create_pipeline(&scene->pass, &info);
    scene->draw = cover_screen;
}

static void store_picture(const struct scene *scene)
{
    enum { GROUP_SIDE = 8 };
    const struct image *image = &scene->picture;
    record_transition(image, VK_IMAGE_LAYOUT_UNDEFINED, image->layout);
    vkCmdDispatch(gpu.commands, image->size.width / GROUP_SIDE, image->size.height / GROUP_SIDE, 1);
    record_barrier();
}

static void prepare_storage(struct scene *scene, const struct workload *workload)
{
    scene->picture =
        create_image(workload->format, workload->size, 1, VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT);
    VkDescriptorImageInfo image = {.imageView = scene->picture.view, .imageLayout = scene->picture.layout};
    scene->pipeline =
        create_compute_pipeline(SHADER(gradient_comp), create_set(VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 1, &image, NULL));
    scene->draw = store_picture;
}

static void use_ray_marcher(struct scene *scene)
{
    struct pipeline_info info = {.vertex = SHADER(screen_vert), .fragment = SHADER(march_frag)};
    scene->pipeline = create_pipeline(&scene->pass, &info);
    scene->draw = cover_screen;
}

static void prepare_ray_marcher(struct scene *scene, const struct workload *workload)
{
    prepare_clear(scene, workload);
    use_ray_marcher(scene);
}

static void draw_first_picture(struct scene *scene, const struct workload *workload)
{
    prepare_small_pass(scene, workload);
    run_frame(scene);
}

static void run_new_pipeline(struct scene *scene, const struct workload *workload)
{
    (void)workload;
    use_ray_marcher(scene);
    run_frame(scene);
}

/* clang-format off */
#define UHD {3840, 2160}
#define HD {1920, 1080}
#define TINY {64, 64}

const struct workload workloads[] = {
    {"clear", "Clear and store 4K", prepare_clear, NULL, UHD, RGBA8, 1, 0, 0},
    {"clear-16f", "Clear and store 4K, RGBA16F", prepare_clear, NULL, UHD, RGBA16F, 1, 0, 0},
    {"resolve", "Load and resolve 4x noise", prepare_resolve, NULL, HD, RGBA8, 4, 0, 0},
    {"resolve-srgb", "4x resolve, sRGB", prepare_resolve, NULL, HD, VK_FORMAT_R8G8B8A8_SRGB, 4, 0, 0},
    {"resolve-16f", "4x resolve, RGBA16F", prepare_resolve, NULL, HD, RGBA16F, 4, 0, 0},
    {"resolve-10", "4x resolve, A2B10G10R10", prepare_resolve, NULL, HD, VK_FORMAT_A2B10G10R10_UNORM_PACK32, 4, 0, 0},
    {"resolve-depth", "4x resolve, D32 sample zero", prepare_resolve, NULL, HD, D32, 4, 0, 0},
    {"transient", "Transient 4x colour and depth, no draw", prepare_color_and_depth, NULL, HD, RGBA8, 4, 0, 0},
    {"mesh-4x", "Lit 19,200-triangle mesh, 4x", prepare_mesh, NULL, HD, RGBA8, 4, 80, 120},
    {"mesh", "The mesh at one sample", prepare_mesh, NULL, HD, RGBA8, 1, 80, 120},
    {"deferred", "The mesh through three G-buffers", prepare_deferred, NULL, HD, RGBA8, 1, 80, 120},
    {"million", "The mesh as 1,000,000 triangles", prepare_mesh, NULL, HD, RGBA8, 1, 500, 1000},
    {"draws", "10,000 draws of 4 triangles", prepare_sprites, NULL, HD, RGBA8, 1, 80, 125},
    {"layers", "Four blended, textured layers", prepare_layers, NULL, HD, RGBA8, 1, 0, 0},
    {"atlas", "The layers from a partly filled texture", prepare_atlas, NULL, HD, RGBA8, 1, 0, 0},
    {"overwrite", "A gradient drawn over discarded contents", prepare_overwrite, NULL, HD, RGBA8, 1, 0, 0},
    {"storage", "The gradient stored by a compute shader", prepare_storage, NULL, HD, RGBA8, 1, 0, 0},
    {"march", "Ray marching, 960x540", prepare_ray_marcher, NULL, {960, 540}, RGBA8, 1, 0, 0},
    {"small", "64x64 pass and its read-back", prepare_small_pass, NULL, TINY, RGBA8, 1, 0, 0},
    {"new-pipeline", "New pipeline to its first picture", draw_first_picture, run_new_pipeline, TINY, RGBA8, 1, 0, 0},
    {"start", "vkCreateInstance to the first picture", NULL, draw_first_picture, TINY, RGBA8, 1, 0, 0},
    {"compute", "500 compute pipelines, then a matrix product", prepare_compute, run_compute, {1024, 1024}, RGBA8, 1, 20, 25},
    {"mesh-4x-x10", "Ten times the pixels", prepare_mesh, NULL, {6072, 3415}, RGBA8, 4, 80, 120},
    {"million-x10", "Ten times the triangles", prepare_mesh, NULL, HD, RGBA8, 1, 2000, 2500},
    {"draws-x10", "Ten times the draws", prepare_sprites, NULL, HD, RGBA8, 1, 250, 400},
    {"compute-x10", "Ten times the pipelines", prepare_compute, run_compute, {1024, 1024}, RGBA8, 1, 50, 100},
    {0},
};
/* clang-format on */
