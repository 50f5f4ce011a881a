#include "icd/capture/thumbnail.h"

#include "formats/format.h"

#include <math.h>
#include <stdlib.h>

#define LONGEST_SIDE 640

struct marker {
    struct tsr_thumbnail *picture;
    const struct tsr_causes *causes;
    uint32_t step;
    uint8_t *marks; /* for each pixel, 0 or the cause's kind plus one */
};

/* A pixel is marked if any of its texels is undefined, so that no thin fault is lost. */
static void mark_rect(void *context, struct tsr_rect rect, tsr_cause_id cause)
{
    const struct marker *marker = context;
    const enum tsr_cause_kind kind = marker->causes->table[cause].kind;
    marker->picture->undefined[kind] += tsr_rect_pixels(rect);
    const size_t left = (uint32_t)rect.x0 / marker->step, right = tsr_divide_up((uint32_t)rect.x1, marker->step);
    for (size_t y = (uint32_t)rect.y0 / marker->step; y < tsr_divide_up((uint32_t)rect.y1, marker->step); y++)
        memset(marker->marks + y * marker->picture->width + left, (int)kind + 1, right - left);
}

static void read_texel(const struct tsr_format *format, const uint8_t *texel, float rgb[3])
{
    VkClearColorValue value;
    tsr_unpack_texel(format->format, texel, &value);
    for (uint32_t i = 0; i < 3; i++) {
        const uint32_t from = format->component_count > 1 ? i : format->components[0].bits ? 0 : 3;
        if (tsr_format_is_integer(format))
            rgb[i] = format->numeric == TSR_NUMERIC_SINT ? (float)value.int32[from] : (float)value.uint32[from];
        else
            rgb[i] = isnan(value.float32[from]) ? 0 : value.float32[from];
    }
}

static void choose_range(struct tsr_thumbnail *picture, const struct tsr_format *format, float lowest, float highest)
{
    picture->white = 1;
    if (tsr_format_is_integer(format) && lowest <= highest) {
        picture->black = TSR_MIN(lowest, 0);
        picture->white = TSR_MAX(highest, 1);
    } else if (tsr_format_has_depth(format) && lowest < highest && isfinite(highest - lowest)) {
        picture->black = lowest;
        picture->white = highest;
    } else if (format->numeric == TSR_NUMERIC_SNORM) {
        picture->black = -1;
    }
}

static void paint(struct tsr_thumbnail *picture, const uint8_t *marks, const float *values)
{
    const uint32_t stripe = TSR_MAX(TSR_MAX(picture->width, picture->height) / 64, 2);
    const double scale = UINT8_MAX / (picture->white - picture->black);
    for (size_t pixel = 0; pixel < (size_t)picture->width * picture->height; pixel++) {
        for (size_t i = 0; i < 3; i++) {
            if (marks[pixel]) {
                const bool is_dark = (pixel % picture->width + pixel / picture->width) / stripe % 2;
                picture->rgb[3 * pixel + i] = tsr_cause_kinds[marks[pixel] - 1].color[i] >> is_dark;
            } else {
                const double level = (values[3 * pixel + i] - picture->black) * scale + 0.5;
                picture->rgb[3 * pixel + i] = (uint8_t)TSR_CLAMP(level, 0, UINT8_MAX);
            }
        }
    }
}

struct tsr_thumbnail tsr_draw_thumbnail(const struct tsr_surface *surface, uint32_t layer,
                                        const struct tsr_shadow *shadow, const struct tsr_causes *causes)
{
    const struct tsr_format *format = tsr_format_of(tsr_format_without_srgb(surface->format));
    const uint32_t step = tsr_divide_up(TSR_MAX(surface->width, surface->height), LONGEST_SIDE);
    struct tsr_thumbnail picture = {.width = tsr_divide_up(surface->width, step),
                                    .height = tsr_divide_up(surface->height, step)};
    const size_t count = (size_t)picture.width * picture.height;
    struct marker marker = {&picture, causes, step, calloc(count, 1)};
    float *values = malloc(3 * count * sizeof *values), lowest = INFINITY, highest = -INFINITY;
    picture.rgb = marker.marks && values ? malloc(3 * count) : NULL;
    if (picture.rgb) {
        const struct tsr_rect all = {0, 0, (int32_t)surface->width, (int32_t)surface->height};
        tsr_shadow_visit(shadow, all, TSR_EVERY_SAMPLE, mark_rect, &marker);
        /* Undefined texels are not read, so lazily allocated memory gets no pages. */
        for (size_t pixel = 0; pixel < count; pixel++) {
            if (marker.marks[pixel])
                continue;
            float *rgb = &values[3 * pixel];
            read_texel(format,
                       surface->base + layer * surface->layer_pitch +
                           pixel / picture.width * step * surface->row_pitch +
                           pixel % picture.width * step * format->block_size,
                       rgb);
            lowest = TSR_MIN(TSR_MIN(lowest, rgb[0]), TSR_MIN(rgb[1], rgb[2]));
            highest = TSR_MAX(TSR_MAX(highest, rgb[0]), TSR_MAX(rgb[1], rgb[2]));
        }
        choose_range(&picture, format, lowest, highest);
        paint(&picture, marker.marks, values);
    }
    free(marker.marks);
    free(values);
    return picture;
}
