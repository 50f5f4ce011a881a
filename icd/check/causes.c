#include "icd/check/causes.h"

#include "icd/check/checker.h"
#include "icd/check/tracking.h"

#include <stdlib.h>

#define FIRST_ADDED (TSR_CAUSE_KIND_COUNT + 1)
#define MIN_SWEEP_INTERVAL 2048

const struct tsr_cause_kind_info tsr_cause_kinds[TSR_CAUSE_KIND_COUNT] = {
    [TSR_CAUSE_NEVER_WRITTEN] = {"never-written",
                                 "they were never written",
                                 "clear or fill them first, and check view masks, layer counts and levels",
                                 {254, 16, 254}},
    [TSR_CAUSE_LOAD_DONT_CARE] = {"load-dont-care",
                                  "loadOp DONT_CARE discarded them in",
                                  "use loadOp LOAD or CLEAR, or cover every pixel and sample of the render area",
                                  {246, 128, 16}},
    [TSR_CAUSE_STORE_DONT_CARE] = {"store-dont-care",
                                   "storeOp DONT_CARE discarded them after",
                                   "use storeOp STORE in that pass",
                                   {20, 254, 254}},
    [TSR_CAUSE_STORE_NONE] = {"store-none",
                              "storeOp NONE discarded them after a write in",
                              "use storeOp STORE in that pass, or write nothing to the attachment",
                              {120, 254, 16}},
    [TSR_CAUSE_TRANSITION] = {"from-undefined",
                              "a transition from the UNDEFINED layout discarded them in",
                              "give the image's true layout as the old one, or write the texels afterwards",
                              {238, 238, 16}},
    [TSR_CAUSE_ALIAS] = {"alias",
                         "an alias overwrote them:",
                         "write this image again before using it, or give it memory of its own",
                         {150, 32, 254}},
    [TSR_CAUSE_CUSTOM_RESOLVE] =
        {"custom-resolve",
         "a custom resolve began in",
         "write every pixel of the render area in the custom resolve, without blending or tests",
         {44, 110, 254}},
    [TSR_CAUSE_NOT_PRESERVED] = {"not-preserved",
                                 "a subpass did not preserve them:",
                                 "list the attachment in that subpass's pPreserveAttachments",
                                 {230, 16, 70}},
    [TSR_CAUSE_LOAD_NONE] = {"load-none",
                             "loadOp NONE did not load them in",
                             "use loadOp LOAD or CLEAR",
                             {70, 254, 150}},
};

bool tsr_causes_init(struct tsr_causes *causes)
{
    *causes = (struct tsr_causes){.count = FIRST_ADDED, .capacity = 4 * FIRST_ADDED};
    causes->table = calloc(causes->capacity, sizeof *causes->table);
    for (enum tsr_cause_kind kind = 0; causes->table && kind < TSR_CAUSE_KIND_COUNT; kind++)
        causes->table[tsr_plain_cause(kind)].kind = kind;
    return causes->table;
}

void tsr_causes_finish(struct tsr_causes *causes)
{
    free(causes->table);
}

static tsr_cause_id take_entry(struct tsr_causes *causes)
{
    const tsr_cause_id id = causes->first_free;
    if (id) {
        causes->first_free = causes->table[id].next_free;
        return id;
    }
    if (causes->count == causes->capacity) {
        struct tsr_cause *table = realloc(causes->table, (size_t)2 * causes->capacity * sizeof *table);
        if (!table)
            return 0;
        causes->table = table;
        causes->capacity *= 2;
    }
    return causes->count++;
}

tsr_cause_id tsr_add_cause(struct tsr_checker *checker, enum tsr_cause_kind kind, const struct tsr_site *site,
                           const struct tsr_image *image)
{
    const tsr_cause_id id = take_entry(&checker->causes);
    if (!id)
        return tsr_plain_cause(kind);
    checker->causes.added++;
    struct tsr_cause *cause = &checker->causes.table[id];
    *cause = (struct tsr_cause){.kind = kind, .site = *site, .image = "a buffer"};
    cause->site.labels = cause->site.pipeline = NULL;
    memcpy(cause->labels, site->labels, strlen(site->labels));
    if (image) {
        cause->image_number = image->tracking->number;
        tsr_object_describe(image, cause->image);
    }
    return id;
}

static void keep_cause(void *context, TSR_UNUSED struct tsr_rect rect, tsr_cause_id id)
{
    ((struct tsr_cause *)context)[id].is_live = true;
}

void tsr_sweep_causes(struct tsr_checker *checker)
{
    struct tsr_causes *causes = &checker->causes;
    if (causes->added < TSR_MAX(MIN_SWEEP_INTERVAL, causes->count / 2))
        return;
    tsr_foreach_tracked_plane (plane, checker) {
        for (uint32_t i = 0; i < plane->subresource_count; i++) {
            const struct tsr_shadow *shadow = &plane->subresources[i].shadow;
            tsr_shadow_visit(shadow, tsr_shadow_bounds(shadow), TSR_EVERY_SAMPLE, keep_cause, causes->table);
        }
    }
    causes->added = causes->first_free = 0;
    for (tsr_cause_id id = causes->count; id-- > FIRST_ADDED;) {
        struct tsr_cause *cause = &causes->table[id];
        if (!cause->is_live) {
            cause->next_free = causes->first_free;
            causes->first_free = id;
        }
        cause->is_live = false;
    }
}
