/* What the parts of icd/check/ share. The rest of the driver needs only icd/check/hooks.h. */
#pragma once

#include "base/arena.h"
#include "base/hash_table.h"
#include "base/list.h"
#include "icd/check/causes.h"
#include "icd/check/findings.h"
#include "icd/check/hooks.h"
#include "icd/device.h"

struct tsr_probe;
struct tsr_subresource;
struct tsr_watched_pass;

/* A pass or a dispatch: the time in which workers read and change shadows. Only the queue's thread opens one. */
struct tsr_scope {
    bool is_open;
    struct tsr_arena arena;
    struct tsr_suspect *first, *last; /* in execution order */
    struct tsr_suspect unknown;       /* stands for any command that reads a large array of descriptors */
    struct tsr_probe *probes;
    struct tsr_subresource *_Atomic first_with_stores;
    const char *labels;            /* a copy in the arena; NULL after a change */
    struct tsr_watched_pass *pass; /* NULL for a dispatch */
};

/* A device has one if a setting asks for checks, poison or a capture. */
struct tsr_checker {
    struct tsr_device *device;
    bool reports_faults, poisons;

    /* Host commands come from any thread. This guards the next group, and the tracked state outside a scope. */
    pthread_mutex_t lock;
    struct tsr_link planes; /* struct tsr_tracked_plane */
    struct tsr_causes causes;
    struct tsr_hash_table told;  /* the reports so far, by identity */
    struct tsr_capture *capture; /* optional */
    uint64_t image_count;
    uint64_t host_turn; /* rises whenever the host may have written to mapped memory */

    /* These belong to the queue's thread. */
    struct tsr_labels labels;
    uint64_t submission_count, pass_count;
    struct tsr_scope scope;

    pthread_mutex_t findings_lock; /* for the lists of all suspects, which workers add to */
};

static inline struct tsr_site tsr_queue_site(const struct tsr_checker *checker, const char *command)
{
    return (struct tsr_site){command, checker->labels.text, .submission = checker->submission_count};
}

static inline VkResult tsr_no_memory_to_check(const struct tsr_checker *checker)
{
    return tsr_error(checker->device, VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for the checks");
}

/* A command that is over at once. The first takes the lock; the second reports and gives it back. */
struct tsr_suspect tsr_begin_command(struct tsr_checker *checker, const char *command, bool on_host);
void tsr_end_command(struct tsr_checker *checker, struct tsr_suspect *suspect);

/* The same for a scope, whose commands are added one by one. These need the lock. */
void tsr_open_scope(struct tsr_checker *checker);
void tsr_close_scope(struct tsr_checker *checker);
/* NULL without memory. */
struct tsr_suspect *tsr_add_suspect(struct tsr_checker *checker, struct tsr_site site);
