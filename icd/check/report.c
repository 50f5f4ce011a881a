#include "icd/check/report.h"

#include "icd/capture/capture.h"
#include "icd/check/delivery.h"
#include "icd/check/layouts.h"

#define MOST_LIKE_REPORTS 8

static const struct {
    const char *name;
    const char *deed; /* follows the texels, and is followed by the command */
    const char *fix;  /* NULL where the cause has it */
} faults[TSR_FAULT_COUNT] = {
    [TSR_FAULT_LAYOUT_BARRIER] = {"layout-barrier", "transitioned by", "give the true layout as oldLayout"},
    [TSR_FAULT_LAYOUT_ATTACHMENT] = {"layout-attachment", "attached by",
                                     "add a transition before the pass, or give the attachment its true layout"},
    [TSR_FAULT_LAYOUT_DESCRIPTOR] = {"layout-descriptor", "accessed through a descriptor by",
                                     "add a transition, or write the descriptor with the true layout"},
    [TSR_FAULT_LAYOUT_TRANSFER] = {"layout-transfer", "accessed by",
                                   "add a transition, or give the command the true layout"},
    [TSR_FAULT_LAYOUT_PRESENT] = {"layout-present", "presented by", "transition the image to PRESENT_SRC_KHR first"},
    [TSR_FAULT_OUTSIDE_AREA] = {"outside-render-area", "reached by",
                                "keep the scissor and clear rectangles inside the render area"},
    [TSR_FAULT_READ_ONLY_WRITE] = {"read-only-write", "written by",
                                   "turn the writes off, or use a layout that lets this aspect be written"},
    [TSR_FAULT_FEEDBACK_LOOP] = {"feedback-loop", "written as an attachment, and read through a descriptor by",
                                 "read a copy or an input attachment, or declare the feedback loop in both the "
                                 "attachment's layout and the pipeline"},
    [TSR_FAULT_UNDEFINED_SAMPLE] = {"undefined-sample", "sampled or loaded by", NULL},
    [TSR_FAULT_UNDEFINED_INPUT] = {"undefined-input", "read as an input attachment by", NULL},
    [TSR_FAULT_UNDEFINED_TEST] = {"undefined-test", "tested against by", NULL},
    [TSR_FAULT_UNDEFINED_BLEND] = {"undefined-blend", "blended with by", NULL},
    [TSR_FAULT_UNDEFINED_READBACK] = {"undefined-readback", "read back by", NULL},
    [TSR_FAULT_UNDEFINED_PRESENT] = {"undefined-present", "presented by", NULL},
};

const char *tsr_fault_name(enum tsr_fault fault)
{
    return faults[fault].name;
}

const char *tsr_aspect_name(VkImageAspectFlags aspect)
{
    static const char *const names[] = {"color", "depth", "stencil", "metadata", "plane 0", "plane 1", "plane 2"};
    return names[TSR_MIN((size_t)__builtin_ctz(aspect | 1U << 31), TSR_COUNT_OF(names) - 1)];
}

static struct tsr_hash hash_string(struct tsr_hash prefix, const char *string)
{
    return string ? tsr_hash_append(prefix, string, strlen(string)) : prefix;
}

/* Numbers of passes and draws, and the rectangle, change from frame to frame, so they are no part of it. */
static struct tsr_hash identify(const struct tsr_finding *finding, const struct tsr_cause *cause,
                                const struct tsr_site *site, const char *image)
{
    const struct tsr_place *place = &finding->place;
    const bool is_named = !place->image || strchr(image, '"');
    const uint64_t numbers[] = {finding->fault,  is_named ? 0 : place->image->tracking->number,
                                place->aspect,   place->level,
                                place->layer,    finding->declared,
                                finding->actual, cause->kind};
    const struct tsr_hash hash = hash_string(tsr_hash_bytes(numbers, sizeof numbers), image);
    return hash_string(hash_string(hash_string(hash, site->command), site->labels), cause->labels);
}

static void describe_span(struct tsr_text *text, const char *unit, uint32_t first, uint32_t last)
{
    if (first == last)
        tsr_text_add(text, ", %s %u", unit, first);
    else
        tsr_text_add(text, ", %ss %u to %u", unit, first, last);
}

static void describe_rect(struct tsr_text *text, struct tsr_rect rect)
{
    tsr_text_add(text, "%dx%d at (%d, %d)", rect.x1 - rect.x0, rect.y1 - rect.y0, rect.x0, rect.y0);
}

static void describe_cause(struct tsr_text *text, const struct tsr_finding *finding, const struct tsr_cause *cause)
{
    const bool names_alias = cause->kind == TSR_CAUSE_ALIAS && cause->site.command;
    if (!names_alias && cause->image_number && cause->image_number != finding->place.image->tracking->number)
        tsr_text_add(text, "They come from %s, where they were", cause->image);
    else
        tsr_text_add(text, "They are");
    tsr_text_add(text, " undefined because %s", tsr_cause_kinds[cause->kind].story);
    if (names_alias)
        tsr_text_add(text, " %s, written by", cause->image);
    if (cause->site.command) {
        struct tsr_site site = cause->site;
        site.labels = cause->labels;
        tsr_text_add(text, " ");
        tsr_describe_site(text, &site);
    }
    tsr_text_add(text, ". ");
}

static void describe_circumstances(struct tsr_text *text, const struct tsr_finding *finding)
{
    if (finding->fault == TSR_FAULT_OUTSIDE_AREA) {
        tsr_text_add(text, "The render area is ");
        describe_rect(text, finding->area);
        tsr_text_add(text, ". ");
    } else if (finding->fault <= TSR_FAULT_LAYOUT_PRESENT) {
        tsr_text_add(text, "It expects the layout %s, but the image is in %s. ", tsr_layout_name(finding->declared),
                     tsr_layout_name(finding->actual));
    } else if (finding->declared) {
        tsr_text_add(text, "The attachment's layout is %s. ", tsr_layout_name(finding->declared));
    }
}

/* One command can meet texels from several like causes, such as two passes with the same ops. A few are told apart. */
static uint32_t rank_among_like(const struct tsr_checker *checker, const struct tsr_finding *first,
                                const struct tsr_finding *finding)
{
    uint32_t rank = 0;
    for (; first != finding && rank < MOST_LIKE_REPORTS; first = first->next)
        rank += first->fault == finding->fault && first->place.image == finding->place.image &&
                first->place.aspect == finding->place.aspect &&
                checker->causes.table[first->cause].kind == checker->causes.table[finding->cause].kind;
    return rank;
}

static void report_finding(struct tsr_checker *checker, const struct tsr_suspect *suspect,
                           const struct tsr_finding *finding)
{
    const struct tsr_site *site = &suspect->site;
    const uint32_t rank = rank_among_like(checker, suspect->findings, finding);
    const struct tsr_place *place = &finding->place;
    const struct tsr_cause *cause = &checker->causes.table[finding->cause];
    char image[TSR_DESCRIPTION_SIZE] = "a pass without attachments";
    if (place->image)
        tsr_object_describe(place->image, image);
    struct tsr_report report = {
        .name = faults[finding->fault].name,
        .identity = tsr_hash_append(identify(finding, cause, site, image), &rank, sizeof rank),
        .object = place->image ? (const void *)place->image : checker->device,
        .site = site,
        .is_error = !finding->cause,
    };
    if (tsr_report_is_muted(checker, report.name) || tsr_count_repeat(checker, report.identity))
        return;

    struct tsr_text *text = &report.text;
    tsr_text_add(text, "%s", image);
    struct tsr_rect rect = finding->rect;
    if (place->image) {
        tsr_text_add(text, ", %s", tsr_aspect_name(place->aspect));
        describe_span(text, "level", place->level, finding->last_level);
        describe_span(text, place->image->layout.shape.is_3d ? "slice" : "layer", place->layer, finding->last_layer);
        rect = tsr_texels_of_blocks(*place, rect);
    }
    report.subject_length = text->length;
    tsr_text_add(text, ", texels ");
    describe_rect(text, rect);
    tsr_text_add(text, ": %s ", faults[finding->fault].deed);
    tsr_describe_site(text, site);
    tsr_text_add(text, ". ");
    if (finding->cause)
        describe_cause(text, finding, cause);
    describe_circumstances(text, finding);
    tsr_text_add(text, "Fix: %s.", finding->cause ? tsr_cause_kinds[cause->kind].fix : faults[finding->fault].fix);
    tsr_deliver(checker, &report,
                &(struct tsr_captured_report){
                    .pass = site->pass,
                    .cause = finding->cause ? tsr_cause_kinds[cause->kind].name : NULL,
                    .cause_pass = cause->site.pass,
                    .place = *place,
                    .rect = rect,
                });
}

void tsr_report_findings(struct tsr_checker *checker, struct tsr_suspect *suspect)
{
    for (const struct tsr_finding *finding = suspect->findings; finding; finding = finding->next)
        report_finding(checker, suspect, finding);
    tsr_move_findings(checker, NULL, suspect);
}
