/* The ways in which contents become undefined, and the table of the commands that did it. */
#pragma once

#include "icd/check/shadow.h"
#include "icd/check/site.h"
#include "icd/object.h"

struct tsr_checker;
struct tsr_image;

enum tsr_cause_kind {
    TSR_CAUSE_NEVER_WRITTEN,
    TSR_CAUSE_LOAD_DONT_CARE,
    TSR_CAUSE_STORE_DONT_CARE,
    TSR_CAUSE_STORE_NONE,
    TSR_CAUSE_TRANSITION,
    TSR_CAUSE_ALIAS,
    TSR_CAUSE_CUSTOM_RESOLVE,
    TSR_CAUSE_NOT_PRESERVED,
    TSR_CAUSE_LOAD_NONE,
    TSR_CAUSE_KIND_COUNT
};

struct tsr_cause_kind_info {
    const char *name;
    const char *story; /* follows "undefined because", and is followed by the command */
    const char *fix;
    uint8_t color[3]; /* of its poison, and of its marks in a capture; each has a red of its own */
};

extern const struct tsr_cause_kind_info tsr_cause_kinds[TSR_CAUSE_KIND_COUNT];

/* One command's discarding of one image. Shadows refer to it by its id. */
struct tsr_cause {
    enum tsr_cause_kind kind;
    bool is_live; /* only during a sweep */
    tsr_cause_id next_free;
    struct tsr_site site; /* without labels or a pipeline; no command where none is to blame */
    char labels[TSR_LABELS_SIZE];
    /* The image that it discarded, since copies carry a cause into others. For an alias, the one that was written. */
    uint64_t image_number;
    char image[TSR_DESCRIPTION_SIZE];
};

struct tsr_causes {
    struct tsr_cause *table; /* by id */
    uint32_t count, capacity;
    tsr_cause_id first_free;
    uint32_t added; /* since the last sweep */
};

bool tsr_causes_init(struct tsr_causes *causes);
void tsr_causes_finish(struct tsr_causes *causes);

/* For each kind there is an entry that names no command. */
static inline tsr_cause_id tsr_plain_cause(enum tsr_cause_kind kind)
{
    return 1 + kind;
}

/* Without memory this gives the plain cause. A NULL image stands for a buffer. */
tsr_cause_id tsr_add_cause(struct tsr_checker *checker, enum tsr_cause_kind kind, const struct tsr_site *site,
                           const struct tsr_image *image);

/* Now and then, frees the entries that no texel refers to any more. Nothing but shadows may hold an id. */
void tsr_sweep_causes(struct tsr_checker *checker);
