/* TESSERA_CAPTURE: a page, JSON and a trace of the passes. The caller holds the checker's lock.
 * A NULL capture is off. */
#pragma once

#include "base/settings.h"
#include "icd/check/findings.h"

struct tsr_capture;
struct tsr_pass_report;
struct tsr_watched_pass;

/* The files are made when there is first something to put in them. */
struct tsr_capture *tsr_capture_create(const struct tsr_settings *settings);
void tsr_capture_destroy(struct tsr_capture *capture);
/* Brings the files up to date. They are whole between any two calls of this header. */
void tsr_capture_flush(struct tsr_capture *capture);

/* Asked once for each pass. If it says yes, the other three follow: before any op, when the rasterizer has finished,
 * and after the store ops. The first may change the plan. */
bool tsr_capture_wants_pass(struct tsr_capture *capture, uint64_t number);
void tsr_capture_begin_pass(struct tsr_capture *capture, struct tsr_watched_pass *pass);
void tsr_capture_drawn_pass(struct tsr_capture *capture, const struct tsr_watched_pass *pass,
                            const struct tsr_pass_report *report);
void tsr_capture_end_pass(struct tsr_capture *capture, const struct tsr_watched_pass *pass);

/* One of the subresources that a store wrote has been read, or is gone without that. */
void tsr_capture_settle_store(struct tsr_capture *capture, uint32_t store, bool was_needless);

struct tsr_captured_report {
    const char *name, *text;
    const char *cause;         /* optional */
    uint64_t pass, cause_pass; /* 0 for none */
    struct tsr_place place;    /* the image is optional */
    struct tsr_rect rect;
};

/* Returns a number for tsr_capture_repeat. */
uint32_t tsr_capture_report(struct tsr_capture *capture, const struct tsr_captured_report *report);
void tsr_capture_repeat(struct tsr_capture *capture, uint32_t report);
