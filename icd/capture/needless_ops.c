/* Loads and stores that nothing needed. */
#include "icd/capture/internal.h"
#include "icd/check/pass.h"

struct tsr_captured_store {
    struct tsr_text subject; /* the members of its entry among the needless ops */
    uint32_t unsettled;      /* subresources */
    bool was_needed;
};

static void add_needless_op(struct tsr_capture *capture, const struct tsr_text *subject, const char *op,
                            const char *reason)
{
    struct tsr_text *json = &capture->needless_ops;
    tsr_json_open(json, NULL, '{');
    tsr_json_insert(json, subject);
    tsr_json_string(json, "op", op);
    tsr_json_string(json, "reason", reason);
    tsr_json_close(json, '}');
    capture->is_stale = true;
}

void tsr_capture_settle_store(struct tsr_capture *capture, uint32_t number, bool was_needless)
{
    struct tsr_captured_store *store = (struct tsr_captured_store *)capture->stores.bytes + (number - 1);
    store->was_needed |= !was_needless;
    if (--store->unsettled)
        return;
    if (!store->was_needed)
        add_needless_op(capture, &store->subject, "store",
                        "nothing read it before it was overwritten, discarded or destroyed");
    tsr_text_finish(&store->subject);
}

uint64_t tsr_capture_plane_bytes(const struct tsr_watched_pass *pass, uint32_t plane)
{
    const struct tsr_surface *surface = &pass->plan.planes[plane].surface;
    uint64_t bytes = 0;
    tsr_foreach_layer (layer, pass, pass->planes[plane].views_begun)
        bytes += tsr_rect_pixels(pass->plan.area) * surface->samples * tsr_format_of(surface->format)->block_size;
    return bytes;
}

/* Why nothing needed the load, or NULL. */
static const char *judge_load(const struct tsr_watched_pass *pass, uint32_t index, bool is_stored)
{
    const struct tsr_watched_plane *plane = &pass->planes[index];
    const struct tsr_pass_description *description = pass->lowered->description;
    const bool is_given = !description->is_dynamic || tsr_watched_layout(pass, index, 0);
    if (!plane->watches_load || !is_given)
        return NULL;
    if (plane->loads_nothing_defined)
        return "all that it loaded was undefined";
    if (plane->load_was_read)
        return NULL;
    if (!is_stored)
        return "nothing read or stored what it loaded";
    tsr_foreach_layer (layer, pass, plane->views_begun) {
        if (tsr_shadow_has_undefined(&plane->second[layer], pass->plan.area))
            return NULL;
    }
    return "every texel was overwritten before anything read it";
}

/* What becomes of a store is only known later. Until then, each subresource that it wrote holds its number. */
static void follow_store(struct tsr_capture *capture, const struct tsr_watched_pass *pass,
                         const struct tsr_watched_plane *plane, struct tsr_text *subject)
{
    struct tsr_captured_store store = {.subject = *subject};
    tsr_foreach_layer (layer, pass, plane->views_begun)
        store.unsettled++;
    tsr_text_add_bytes(&capture->stores, &store, sizeof store);
    if (capture->stores.failed || !store.unsettled)
        return;
    *subject = (struct tsr_text){0};
    tsr_foreach_layer (layer, pass, plane->views_begun) {
        struct tsr_subresource *subresource = tsr_subresource_at(tsr_watched_place(plane, layer));
        tsr_settle_store(pass->checker, subresource, false);
        subresource->store = (uint32_t)(capture->stores.length / sizeof store);
        subresource->was_read = false;
    }
}

void tsr_capture_judge_ops(struct tsr_capture *capture, const struct tsr_watched_pass *pass, uint32_t index)
{
    const struct tsr_watched_plane *plane = &pass->planes[index];
    const bool is_stored = pass->lowered->origins[index].ops->store == VK_ATTACHMENT_STORE_OP_STORE;
    if (!plane->views_begun)
        return;
    struct tsr_text subject = {0};
    tsr_json_number(&subject, "pass", pass->site.pass);
    tsr_json_number(&subject, "attachment", index);
    tsr_json_place(&subject, plane->place);
    tsr_json_number(&subject, "bytes", tsr_capture_plane_bytes(pass, index));

    const char *reason = judge_load(pass, index, is_stored);
    if (reason)
        add_needless_op(capture, &subject, "load", reason);
    if (is_stored && plane->written)
        follow_store(capture, pass, plane, &subject);
    else if (is_stored)
        add_needless_op(capture, &subject, "store", "the pass wrote nothing to it");
    tsr_text_finish(&subject);
}
