/* What capture.c, which keeps the files, shares with pass.c, which describes a pass. */
#pragma once

#include "base/arena.h"
#include "icd/capture/capture.h"
#include "icd/capture/folder.h"
#include "icd/capture/json.h"

#define TSR_MOST_CAPTURED_REPORTS 1000

struct tsr_captured_store {
    struct tsr_text subject; /* the members of its entry among the needless ops */
    uint32_t unsettled;      /* subresources */
    bool was_needed;
};

struct tsr_capture {
    struct tsr_capture_folder folder;
    uint64_t first_pass, last_pass;
    bool range_was_chosen;
    uint64_t passes_seen, passes_captured;
    uint64_t start_time; /* nanoseconds */
    bool is_stale;       /* the files lack something */

    /* The pass in hand */
    uint64_t pass_start_time;
    struct tsr_text *before; /* the pictures of each plane */

    struct tsr_hash_table pictures; /* so that each is written once */
    struct tsr_arena arena;
    size_t picture_bytes;
    bool pictures_are_capped;

    struct tsr_text stores; /* an array of struct tsr_captured_store */
    struct tsr_text needless_ops;

    uint32_t report_count;
    bool reports_are_capped;
    struct {
        struct tsr_text members;
        uint64_t count;
    } reports[TSR_MOST_CAPTURED_REPORTS];
};

/* Microseconds since the capture began. */
double tsr_capture_time(const struct tsr_capture *capture, uint64_t nanoseconds);
void tsr_capture_add_needless_op(struct tsr_capture *capture, const struct tsr_text *subject, const char *op,
                                 const char *reason);
/* Begins an object in the trace's pending text, for the caller to finish. */
struct tsr_text *tsr_capture_begin_event(struct tsr_capture *capture, const char *name, const char *phase,
                                         uint64_t time);

void tsr_json_rect(struct tsr_text *json, const char *key, struct tsr_rect rect);
void tsr_json_place(struct tsr_text *json, struct tsr_place place);
