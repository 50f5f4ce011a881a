/* The faults that are found against a command while it runs, before they become reports. */
#pragma once

#include "icd/check/shadow.h"
#include "icd/check/site.h"

struct tsr_checker;
struct tsr_image;

/* In the order in which the faults of one command are told. */
enum tsr_fault {
    TSR_FAULT_LAYOUT_BARRIER,
    TSR_FAULT_LAYOUT_ATTACHMENT,
    TSR_FAULT_LAYOUT_DESCRIPTOR,
    TSR_FAULT_LAYOUT_TRANSFER,
    TSR_FAULT_LAYOUT_PRESENT,
    TSR_FAULT_OUTSIDE_AREA,
    TSR_FAULT_READ_ONLY_WRITE,
    TSR_FAULT_FEEDBACK_LOOP,
    TSR_FAULT_UNDEFINED_SAMPLE,
    TSR_FAULT_UNDEFINED_INPUT,
    TSR_FAULT_UNDEFINED_TEST,
    TSR_FAULT_UNDEFINED_BLEND,
    TSR_FAULT_UNDEFINED_READBACK,
    TSR_FAULT_UNDEFINED_PRESENT,
    TSR_FAULT_COUNT
};

/* One 2D surface of an image. The slices of a 3D image count as layers. */
struct tsr_place {
    const struct tsr_image *image;
    VkImageAspectFlags aspect;
    uint32_t level, layer;
};

/* One fault of one command, with the bounds of all the texels that show it. */
struct tsr_finding {
    enum tsr_fault fault;
    struct tsr_place place;
    struct tsr_rect rect;           /* in the shadow's texels; empty for whole subresources */
    tsr_cause_id cause;             /* for undefined texels */
    VkImageLayout declared, actual; /* for faults that have to do with a layout */
    struct tsr_rect area;           /* that a draw left */

    /* A finding grows to take in the like ones. */
    uint32_t last_level, last_layer;
    struct tsr_finding *next;
};

/* A command, and what has been found against it. */
struct tsr_suspect {
    struct tsr_site site;
    struct tsr_finding *findings;
    struct tsr_suspect *next;
    /* Optional, for a draw. By plane: the wrong layout that its input attachment's descriptor has, or UNDEFINED. */
    VkImageLayout *wrong_input_layouts;
};

/* Adds a copy of the finding, or widens a like one. Any thread may call this. */
void tsr_note(struct tsr_checker *checker, struct tsr_suspect *suspect, const struct tsr_finding *finding);
/* Empties `from`. A NULL `to` drops its findings. */
void tsr_move_findings(struct tsr_checker *checker, struct tsr_suspect *to, struct tsr_suspect *from);
/* Notes each cause of the undefined texels in `rect`. */
void tsr_note_undefined(struct tsr_checker *checker, struct tsr_suspect *suspect, enum tsr_fault fault,
                        struct tsr_place place, const struct tsr_shadow *shadow, struct tsr_rect rect);
