/* Faults: gathered for each command, then told once each to stderr, the messengers, the log and the capture. */
#pragma once

#include "base/hash_table.h"
#include "icd/check/shadow.h"
#include "icd/check/site.h"

struct tsr_checker;
struct tsr_image;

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

struct tsr_finding {
    enum tsr_fault fault;
    struct tsr_place place;
    struct tsr_rect rect; /* in the shadow's texels; empty for whole subresources */
    tsr_cause_id cause;
    VkImageLayout declared, actual;
    struct tsr_rect area; /* that a draw left */

    /* A finding grows to take in the like ones. */
    uint32_t last_level, last_layer;
    struct tsr_finding *next;
};

/* A command, and what has been found against it. */
struct tsr_suspect {
    struct tsr_site site;
    struct tsr_finding *findings;
    struct tsr_suspect *next;
};

/* Any thread may call this. */
void tsr_note(struct tsr_checker *checker, struct tsr_suspect *suspect, const struct tsr_finding *finding);
/* Empties `from`. A NULL `to` drops its findings. */
void tsr_move_findings(struct tsr_checker *checker, struct tsr_suspect *to, struct tsr_suspect *from);
/* Notes each cause of the undefined texels in `rect`. */
void tsr_note_undefined(struct tsr_checker *checker, struct tsr_suspect *suspect, enum tsr_fault fault,
                        struct tsr_place place, const struct tsr_shadow *shadow, struct tsr_rect rect);

/* These need the checker's lock. The first also frees the findings. */
void tsr_report_findings(struct tsr_checker *checker, struct tsr_suspect *suspect);
void tsr_report_rule(struct tsr_checker *checker, const char *vuid, const char *text, const void *object);
/* Says how often each report came again, and forgets them all. */
void tsr_report_repeats(struct tsr_checker *checker);

bool tsr_report_is_muted(const struct tsr_checker *checker, const char *name);
/* Says so if TESSERA_CHECK_MUTE lists something that is no report. */
void tsr_verify_muted_names(const struct tsr_checker *checker);

const char *tsr_aspect_name(VkImageAspectFlags aspect);
