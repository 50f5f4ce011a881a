/* Sends each report once to stderr, the messengers, the log and the capture, and counts its repeats. */
#pragma once

#include "base/hash.h"
#include "icd/check/site.h"

struct tsr_captured_report;
struct tsr_checker;

struct tsr_report {
    const char *name;
    struct tsr_hash identity; /* a repeat has the same */
    struct tsr_text text;     /* what follows the name */
    size_t subject_length;    /* so much of the text is enough to know the report again */
    const void *object;
    const struct tsr_site *site; /* optional */
    bool is_error;
};

bool tsr_report_is_muted(const struct tsr_checker *checker, const char *name);
/* Says so if TESSERA_CHECK_MUTE lists something that is no report. */
void tsr_verify_muted_names(const struct tsr_checker *checker);

/* ---- These need the checker's lock. ---- */

/* Counts the report if it has been delivered before, and says whether it has. */
bool tsr_count_repeat(struct tsr_checker *checker, struct tsr_hash identity);
/* Frees the report's text, and fills in the name and text of `captured`. With TESSERA_CHECK=abort it does not return.
 */
void tsr_deliver(struct tsr_checker *checker, struct tsr_report *report, struct tsr_captured_report *captured);
/* Says how often each report came again, and forgets them all. */
void tsr_deliver_repeats(struct tsr_checker *checker);
