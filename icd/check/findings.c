#include "icd/check/findings.h"

#include "icd/check/tracking.h"

#include <stdlib.h>

/* Findings with the same key are one. Whole subresources join across levels, and rectangles only across layers. */
struct finding_key {
    uint64_t parts[7];
};

static struct finding_key key_of(const struct tsr_finding *finding)
{
    const struct tsr_place *place = &finding->place;
    return (struct finding_key){{finding->fault, place->image ? place->image->tracking->number : 0, place->aspect,
                                 tsr_rect_is_empty(finding->rect) ? 0 : place->level, finding->cause, finding->declared,
                                 finding->actual}};
}

static int compare_findings(const struct tsr_finding *a, const struct tsr_finding *b)
{
    const struct finding_key first = key_of(a), second = key_of(b);
    for (size_t i = 0; i < TSR_COUNT_OF(first.parts); i++) {
        if (first.parts[i] != second.parts[i])
            return first.parts[i] < second.parts[i] ? -1 : 1;
    }
    return 0;
}

/* The list is sorted, so that reports do not depend on which worker came first. NULL without memory. */
static struct tsr_finding *find_or_add(struct tsr_suspect *suspect, const struct tsr_finding *finding)
{
    struct tsr_finding **link = &suspect->findings;
    while (*link && compare_findings(*link, finding) < 0)
        link = &(*link)->next;
    if (*link && compare_findings(*link, finding) == 0)
        return *link;
    struct tsr_finding *added = malloc(sizeof *added);
    if (added) {
        *added = *finding;
        added->next = *link;
        *link = added;
    }
    return added;
}

void tsr_note(struct tsr_checker *checker, struct tsr_suspect *suspect, const struct tsr_finding *finding)
{
    if (!checker->reports_faults)
        return;
    pthread_mutex_lock(&checker->findings_lock);
    struct tsr_finding *known = find_or_add(suspect, finding);
    if (known) {
        known->rect = tsr_rect_union(known->rect, finding->rect);
        known->place.level = TSR_MIN(known->place.level, finding->place.level);
        known->place.layer = TSR_MIN(known->place.layer, finding->place.layer);
        known->last_level = TSR_MAX(known->last_level, TSR_MAX(finding->last_level, finding->place.level));
        known->last_layer = TSR_MAX(known->last_layer, TSR_MAX(finding->last_layer, finding->place.layer));
    }
    pthread_mutex_unlock(&checker->findings_lock);
}

void tsr_move_findings(struct tsr_checker *checker, struct tsr_suspect *to, struct tsr_suspect *from)
{
    while (from->findings) {
        struct tsr_finding *finding = from->findings;
        from->findings = finding->next;
        if (to)
            tsr_note(checker, to, finding);
        free(finding);
    }
}

struct undefined_use {
    struct tsr_checker *checker;
    struct tsr_suspect *suspect;
    struct tsr_finding finding;
};

static void note_rect(void *context, struct tsr_rect rect, tsr_cause_id cause)
{
    struct undefined_use *use = context;
    use->finding.rect = rect;
    use->finding.cause = cause;
    tsr_note(use->checker, use->suspect, &use->finding);
}

void tsr_note_undefined(struct tsr_checker *checker, struct tsr_suspect *suspect, enum tsr_fault fault,
                        struct tsr_place place, const struct tsr_shadow *shadow, struct tsr_rect rect)
{
    struct undefined_use use = {checker, suspect, {.fault = fault, .place = place}};
    tsr_shadow_visit(shadow, rect, TSR_EVERY_SAMPLE, note_rect, &use);
}
