#include "icd/check/checker.h"

#include "base/message.h"
#include "icd/capture/capture.h"
#include "icd/check/delivery.h"
#include "icd/check/probes.h"
#include "icd/check/report.h"
#include "icd/check/tracking.h"

VkResult tsr_checker_create(struct tsr_device *device)
{
    const struct tsr_settings *settings = device->settings;
    if (!tsr_settings_find_faults(settings) && settings->undefined != TSR_UNDEFINED_POISON)
        return VK_SUCCESS;
    struct tsr_checker *checker = tsr_host_alloc(device->allocator, sizeof *checker, VK_SYSTEM_ALLOCATION_SCOPE_DEVICE);
    if (!checker)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    device->checker = checker;
    checker->device = device;
    checker->reports_faults = tsr_settings_find_faults(settings);
    checker->poisons = settings->undefined == TSR_UNDEFINED_POISON;
    pthread_mutex_init(&checker->lock, NULL);
    pthread_mutex_init(&checker->findings_lock, NULL);
    tsr_link_init(&checker->planes);
    tsr_verify_muted_names(checker);
    if (settings->capture_folder[0])
        checker->capture = tsr_capture_create(settings);
    if (!tsr_causes_init(&checker->causes) || (settings->capture_folder[0] && !checker->capture))
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for the checks");
    return VK_SUCCESS;
}

void tsr_checker_destroy(struct tsr_device *device)
{
    struct tsr_checker *checker = device->checker;
    if (!checker)
        return;
    tsr_forget_all_planes(checker);
    tsr_deliver_repeats(checker);
    tsr_capture_destroy(checker->capture);
    tsr_causes_finish(&checker->causes);
    tsr_arena_finish(&checker->scope.arena);
    pthread_mutex_destroy(&checker->findings_lock);
    pthread_mutex_destroy(&checker->lock);
    tsr_host_free(device->allocator, checker);
}

static void give_host_a_turn(struct tsr_checker *checker)
{
    pthread_mutex_lock(&checker->lock);
    checker->host_turn++;
    pthread_mutex_unlock(&checker->lock);
}

void tsr_check_event_wait(struct tsr_device *device)
{
    if (device->checker)
        give_host_a_turn(device->checker);
}

void tsr_check_begin_submission(struct tsr_device *device)
{
    if (!device->checker)
        return;
    device->checker->submission_count++;
    give_host_a_turn(device->checker);
}

void tsr_check_end_submission(struct tsr_device *device)
{
    struct tsr_checker *checker = device->checker;
    if (!checker || !checker->capture)
        return;
    pthread_mutex_lock(&checker->lock);
    tsr_capture_flush(checker->capture);
    pthread_mutex_unlock(&checker->lock);
}

struct tsr_suspect tsr_begin_command(struct tsr_checker *checker, const char *command, bool on_host)
{
    pthread_mutex_lock(&checker->lock);
    checker->host_turn += on_host;
    return (struct tsr_suspect){.site = on_host ? (struct tsr_site){command, .labels = ""}
                                                : tsr_queue_site(checker, command)};
}

void tsr_end_command(struct tsr_checker *checker, struct tsr_suspect *suspect)
{
    tsr_report_findings(checker, suspect);
    if (!checker->scope.is_open)
        tsr_sweep_causes(checker);
    pthread_mutex_unlock(&checker->lock);
}

void tsr_open_scope(struct tsr_checker *checker)
{
    checker->scope = (struct tsr_scope){.is_open = true, .arena = checker->scope.arena};
}

struct tsr_suspect *tsr_add_suspect(struct tsr_checker *checker, struct tsr_site site)
{
    struct tsr_scope *scope = &checker->scope;
    if (!scope->labels)
        scope->labels = tsr_arena_copy(&scope->arena, site.labels, strlen(site.labels) + 1);
    struct tsr_suspect *suspect = scope->labels ? tsr_arena_alloc(&scope->arena, sizeof *suspect) : NULL;
    if (!suspect)
        return NULL;
    site.labels = scope->labels;
    *suspect = (struct tsr_suspect){.site = site};
    if (!scope->first)
        scope->unknown.site = site;
    *(scope->last ? &scope->last->next : &scope->first) = suspect;
    scope->last = suspect;
    return suspect;
}

void tsr_close_scope(struct tsr_checker *checker)
{
    struct tsr_scope *scope = &checker->scope;
    tsr_collect_probes(checker);
    for (struct tsr_suspect *suspect = scope->first; suspect; suspect = suspect->next)
        tsr_report_findings(checker, suspect);
    if (scope->pass)
        scope->unknown.site.command = "a draw";
    tsr_report_findings(checker, &scope->unknown);
    tsr_arena_reset(&scope->arena);
    scope->is_open = false;
    scope->pass = NULL;
    tsr_sweep_causes(checker);
}
