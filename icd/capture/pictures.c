/* The pictures of a pass, each written once however often it shows. */
#include "icd/capture/internal.h"
#include "icd/capture/png.h"
#include "icd/capture/thumbnail.h"
#include "icd/check/pass.h"

#include <stdio.h>
#include <stdlib.h>

#define MOST_LAYERS_SHOWN 6
#define MOST_PICTURE_BYTES ((size_t)48 << 20)

struct written_picture {
    struct tsr_hash_node node;
    uint32_t number;
};

/* 0 if it cannot be written. */
static uint32_t write_picture(struct tsr_capture *capture, const struct tsr_thumbnail *picture)
{
    const struct tsr_hash hash = tsr_hash_append((struct tsr_hash){picture->width, picture->height}, picture->rgb,
                                                 (size_t)3 * picture->width * picture->height);
    const struct tsr_hash_node *known = tsr_hash_table_find(&capture->pictures, hash);
    if (known)
        return ((const struct written_picture *)known)->number;
    struct written_picture *written = tsr_arena_alloc(&capture->arena, sizeof *written);
    if (!written)
        return 0;
    *written = (struct written_picture){{.hash = hash}, (uint32_t)capture->pictures.count + 1};
    if (!tsr_hash_table_add(&capture->pictures, &written->node))
        return 0;

    struct tsr_text png = {0}, *page = &capture->folder.files[TSR_FILE_PAGE].pending;
    tsr_write_png(&png, picture->rgb, picture->width, picture->height);
    tsr_capture_folder_add_picture(&capture->folder, written->number, &png);
    tsr_text_add(page, "<script type=\"text/plain\" id=\"" TSR_PICTURE_NAME "\">", written->number);
    tsr_write_base64(page, &png);
    tsr_text_add(page, "</script>\n");
    capture->picture_bytes += png.length;
    tsr_text_finish(&png);
    return written->number;
}

static void describe_picture(struct tsr_capture *capture, struct tsr_text *json, const struct tsr_watched_pass *pass,
                             uint32_t plane, uint32_t layer)
{
    const struct tsr_place place = tsr_watched_place(&pass->planes[plane], layer);
    const struct tsr_subresource *subresource = tsr_begin_access(pass->checker, place, false);
    const struct tsr_thumbnail picture =
        tsr_draw_thumbnail(&pass->plan.planes[plane].surface, layer, &subresource->shadow, &pass->checker->causes);
    const uint32_t number = picture.rgb ? write_picture(capture, &picture) : 0;
    free(picture.rgb);
    if (!number)
        return;
    char name[32];
    (void)snprintf(name, sizeof name, TSR_PICTURE_NAME, number);
    tsr_json_open(json, NULL, '{');
    tsr_json_number(json, "layer", place.layer);
    tsr_json_string(json, "file", name);
    tsr_json_real(json, "black", picture.black);
    tsr_json_real(json, "white", picture.white);
    tsr_json_open(json, "undefined_texels", '{');
    for (enum tsr_cause_kind kind = 0; kind < TSR_CAUSE_KIND_COUNT; kind++) {
        if (picture.undefined[kind])
            tsr_json_number(json, tsr_cause_kinds[kind].name, picture.undefined[kind]);
    }
    tsr_text_add(json, "}}");
}

void tsr_capture_pictures(struct tsr_capture *capture, const char *key, const struct tsr_watched_pass *pass,
                          uint32_t plane)
{
    struct tsr_text *json = &capture->planes[plane].pictures;
    uint32_t shown = 0;
    tsr_json_open(json, key, '[');
    tsr_foreach_layer (layer, pass, pass->views) {
        capture->pictures_are_capped |= capture->picture_bytes > MOST_PICTURE_BYTES;
        if (shown++ < MOST_LAYERS_SHOWN && !capture->pictures_are_capped)
            describe_picture(capture, json, pass, plane, layer);
    }
    tsr_json_close(json, ']');
}
