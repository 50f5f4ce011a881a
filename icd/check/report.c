#include "icd/check/report.h"

#include "base/message.h"
#include "icd/capture/capture.h"
#include "icd/check/checker.h"
#include "icd/check/layouts.h"
#include "icd/check/tracking.h"
#include "icd/debug_utils.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#define PREFIX "tessera: "
#define MOST_REMEMBERED 4096
#define MOST_LIKE_REPORTS 8
#define NAME_SEPARATORS ", "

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

struct told_report {
    struct tsr_hash_node node;
    uint64_t repeats;
    uint32_t capture_index;
    char subject[];
};

const char *tsr_aspect_name(VkImageAspectFlags aspect)
{
    static const char *const names[] = {"color", "depth", "stencil", "metadata", "plane 0", "plane 1", "plane 2"};
    return names[TSR_MIN((size_t)__builtin_ctz(aspect | 1U << 31), TSR_COUNT_OF(names) - 1)];
}

static int compare_findings(const struct tsr_finding *a, const struct tsr_finding *b)
{
    uint64_t keys[2][7];
    for (int i = 0; i < 2; i++) {
        const struct tsr_finding *f = i ? b : a;
        const uint64_t key[] = {f->fault,        f->place.image ? f->place.image->tracking->number : 0,
                                f->place.aspect, tsr_rect_is_empty(f->rect) ? 0 : f->place.level,
                                f->cause,        f->declared,
                                f->actual};
        memcpy(keys[i], key, sizeof key);
    }
    for (size_t i = 0; i < TSR_COUNT_OF(keys[0]); i++) {
        if (keys[0][i] != keys[1][i])
            return keys[0][i] < keys[1][i] ? -1 : 1;
    }
    return 0;
}

/* The list is sorted, so that reports do not depend on which worker came first. */
void tsr_note(struct tsr_checker *checker, struct tsr_suspect *suspect, const struct tsr_finding *finding)
{
    if (!checker->reports_faults)
        return;
    pthread_mutex_lock(&checker->findings_lock);
    struct tsr_finding **link = &suspect->findings;
    int order = 1;
    while (*link && (order = compare_findings(*link, finding)) < 0)
        link = &(*link)->next;
    struct tsr_finding *known = order ? malloc(sizeof *known) : *link;
    if (known && order) {
        *known = *finding;
        known->last_level = known->last_layer = 0;
        known->next = *link;
        *link = known;
    }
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

/* A pattern is a name, or its beginning and a star. */
static bool matches(const char *pattern, size_t length, const char *name)
{
    if (pattern[length - 1] == '*')
        return strncasecmp(pattern, name, length - 1) == 0;
    return strlen(name) == length && strncasecmp(pattern, name, length) == 0;
}

#define FOR_EACH_PATTERN(pattern, length, list) \
    for (const char *pattern = (list);          \
         (length = strcspn(pattern += strspn(pattern, NAME_SEPARATORS), NAME_SEPARATORS)); pattern += length)

bool tsr_report_is_muted(const struct tsr_checker *checker, const char *name)
{
    size_t length;
    FOR_EACH_PATTERN (pattern, length, checker->device->settings->muted_reports) {
        if (matches(pattern, length, name))
            return true;
    }
    return false;
}

void tsr_verify_muted_names(const struct tsr_checker *checker)
{
    size_t length;
    FOR_EACH_PATTERN (pattern, length, checker->device->settings->muted_reports) {
        bool is_known = strncasecmp(pattern, "VUID", strlen("VUID")) == 0;
        struct tsr_text names = {0};
        for (enum tsr_fault fault = 0; fault < TSR_FAULT_COUNT; fault++) {
            is_known |= matches(pattern, length, faults[fault].name);
            tsr_text_add(&names, "%s, ", faults[fault].name);
        }
        if (!is_known)
            tsr_message("TESSERA_CHECK_MUTE: no report is named \"%.*s\"; the names are %sand VUID-...", (int)length,
                        pattern, tsr_text_string(&names));
        tsr_text_finish(&names);
    }
}

static void append_to_log(const char *path, const char *line)
{
    const int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (file < 0 || dprintf(file, "%s\n", line) < 0)
        tsr_message("TESSERA_CHECK_LOG: cannot write to %s: %m", path);
    if (file >= 0)
        close(file);
}

struct message {
    const char *name;
    struct tsr_hash identity; /* a repeat has the same */
    struct tsr_text text;
    size_t subject_end; /* the text up to here is enough to know the report again */
    const void *object;
    const struct tsr_site *site; /* optional */
    bool is_error;
};

static void send_to_messengers(struct tsr_checker *checker, const struct message *message)
{
    char copy[TSR_LABELS_SIZE];
    const char *names[TSR_MAX_LABELS];
    VkDebugUtilsLabelEXT labels[TSR_MAX_LABELS];
    const uint32_t label_count = message->site ? tsr_split_labels(message->site->labels, copy, names) : 0;
    for (uint32_t i = 0; i < label_count; i++)
        labels[i] = (VkDebugUtilsLabelEXT){VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT, .pLabelName = names[i]};
    const VkDebugUtilsObjectNameInfoEXT object = tsr_debug_object_info(message->object);
    const VkDebugUtilsMessengerCallbackDataEXT data = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CALLBACK_DATA_EXT,
        .pMessageIdName = message->name,
        .messageIdNumber = (int32_t)(tsr_hash_bytes(message->name, strlen(message->name)).low & INT32_MAX),
        .pMessage = message->text.bytes,
        .cmdBufLabelCount = label_count,
        .pCmdBufLabels = labels,
        .objectCount = 1,
        .pObjects = &object,
    };
    tsr_debug_send(checker->device->instance,
                   message->is_error ? VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT
                                     : VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT,
                   VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT, &data);
}

static bool count_repeat(struct tsr_checker *checker, struct tsr_hash identity)
{
    struct tsr_hash_node *node = tsr_hash_table_find(&checker->told, identity);
    if (node) {
        struct told_report *told = TSR_CONTAINER_OF(node, struct told_report, node);
        told->repeats++;
        tsr_capture_repeat(checker->capture, told->capture_index);
    }
    return node;
}

static void remember(struct tsr_checker *checker, const struct message *message, uint32_t capture_index)
{
    if (checker->told.count >= MOST_REMEMBERED)
        tsr_report_repeats(checker);
    const size_t length = message->subject_end - strlen(PREFIX);
    struct told_report *told = calloc(1, sizeof *told + length + 1);
    if (!told)
        return;
    told->node.hash = message->identity;
    told->capture_index = capture_index;
    (void)snprintf(told->subject, length + 1, "%s", message->text.bytes + strlen(PREFIX));
    if (!tsr_hash_table_add(&checker->told, &told->node))
        free(told);
}

static void tell(struct tsr_checker *checker, struct message *message, struct tsr_captured_report *captured)
{
    const struct tsr_settings *settings = checker->device->settings;
    if (!message->text.failed) {
        for (char *c = message->text.bytes; *c; c++)
            *c = (char)((unsigned char)*c < ' ' ? ' ' : *c);
        captured->name = message->name;
        captured->text = message->text.bytes + strlen(PREFIX) + strlen(message->name) + strlen(": ");
        remember(checker, message, tsr_capture_report(checker->capture, captured));
    }
    if (settings->check != TSR_CHECK_OFF && message->text.failed) {
        tsr_message("%s: no memory to say more", message->name);
    } else if (settings->check != TSR_CHECK_OFF) {
        tsr_message("%s", message->text.bytes + strlen(PREFIX));
        if (settings->check_log[0])
            append_to_log(settings->check_log, message->text.bytes);
        send_to_messengers(checker, message);
    }
    tsr_text_finish(&message->text);
    if (settings->check == TSR_CHECK_ABORT)
        abort();
}

void tsr_report_repeats(struct tsr_checker *checker)
{
    for (struct tsr_hash_node *node = tsr_hash_table_next(&checker->told, NULL), *next; node; node = next) {
        next = tsr_hash_table_next(&checker->told, node);
        struct told_report *told = TSR_CONTAINER_OF(node, struct told_report, node);
        if (told->repeats && checker->device->settings->check != TSR_CHECK_OFF)
            tsr_message("repeated %" PRIu64 " more time%s: %s", told->repeats, told->repeats > 1 ? "s" : "",
                        told->subject);
        free(told);
    }
    tsr_hash_table_finish(&checker->told);
    checker->told = (struct tsr_hash_table){0};
}

void tsr_report_rule(struct tsr_checker *checker, const char *vuid, const char *text, const void *object)
{
    struct message message = {.name = vuid, .object = object, .is_error = true};
    tsr_text_add(&message.text, PREFIX "%s", vuid);
    message.subject_end = message.text.length;
    tsr_text_add(&message.text, ": %s", text);
    message.identity = tsr_hash_bytes(tsr_text_string(&message.text), message.text.length);
    if (count_repeat(checker, message.identity))
        tsr_text_finish(&message.text);
    else
        tell(checker, &message, &(struct tsr_captured_report){0});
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
    if (cause->image_number && cause->image_number != finding->place.image->tracking->number)
        tsr_text_add(text, "They come from %s, where they were", cause->image);
    else
        tsr_text_add(text, "They are");
    tsr_text_add(text, " undefined because %s", tsr_cause_kinds[cause->kind].story);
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
    struct message message = {
        .name = faults[finding->fault].name,
        .identity = tsr_hash_append(identify(finding, cause, site, image), &rank, sizeof rank),
        .object = place->image ? (const void *)place->image : checker->device,
        .site = site,
        .is_error = !finding->cause,
    };
    if (tsr_report_is_muted(checker, message.name) || count_repeat(checker, message.identity))
        return;

    struct tsr_text *text = &message.text;
    tsr_text_add(text, PREFIX "%s: %s", message.name, image);
    struct tsr_rect rect = finding->rect;
    if (place->image) {
        tsr_text_add(text, ", %s", tsr_aspect_name(place->aspect));
        describe_span(text, "level", place->level, finding->last_level);
        describe_span(text, place->image->layout.shape.is_3d ? "slice" : "layer", place->layer, finding->last_layer);
        rect = tsr_texels_of_blocks(*place, rect);
    }
    message.subject_end = text->length;
    tsr_text_add(text, ", texels ");
    describe_rect(text, rect);
    tsr_text_add(text, ": %s ", faults[finding->fault].deed);
    tsr_describe_site(text, site);
    tsr_text_add(text, ". ");
    if (finding->cause)
        describe_cause(text, finding, cause);
    describe_circumstances(text, finding);
    tsr_text_add(text, "Fix: %s.", finding->cause ? tsr_cause_kinds[cause->kind].fix : faults[finding->fault].fix);
    tell(checker, &message,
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
