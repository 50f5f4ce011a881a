#include "icd/check/delivery.h"

#include "base/message.h"
#include "icd/capture/capture.h"
#include "icd/check/checker.h"
#include "icd/check/report.h"
#include "icd/debug_utils.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#define PREFIX "tessera: "
#define MOST_REMEMBERED 4096
#define NAME_SEPARATORS ", "

struct told_report {
    struct tsr_hash_node node;
    uint64_t repeats;
    uint32_t capture_index;
    char subject[];
};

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
            is_known |= matches(pattern, length, tsr_fault_name(fault));
            tsr_text_add(&names, "%s, ", tsr_fault_name(fault));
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

static void send_to_messengers(const struct tsr_report *report, const char *line)
{
    char copy[TSR_LABELS_SIZE];
    const char *names[TSR_MAX_LABELS];
    VkDebugUtilsLabelEXT labels[TSR_MAX_LABELS];
    const uint32_t label_count = report->site ? tsr_split_labels(report->site->labels, copy, names) : 0;
    for (uint32_t i = 0; i < label_count; i++)
        labels[i] = (VkDebugUtilsLabelEXT){VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT, .pLabelName = names[i]};
    const VkDebugUtilsMessengerCallbackDataEXT data = {
        .pMessageIdName = report->name,
        .messageIdNumber = (int32_t)(tsr_hash_bytes(report->name, strlen(report->name)).low & INT32_MAX),
        .pMessage = line,
        .cmdBufLabelCount = label_count,
        .pCmdBufLabels = labels,
    };
    tsr_debug_send(report->object,
                   report->is_error ? VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT
                                    : VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT,
                   VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT, data);
}

bool tsr_count_repeat(struct tsr_checker *checker, struct tsr_hash identity)
{
    struct tsr_hash_node *node = tsr_hash_table_find(&checker->told, identity);
    if (node) {
        struct told_report *told = TSR_CONTAINER_OF(node, struct told_report, node);
        told->repeats++;
        tsr_capture_repeat(checker->capture, told->capture_index);
    }
    return node;
}

static void remember(struct tsr_checker *checker, const struct tsr_report *report, uint32_t capture_index)
{
    if (checker->told.count >= MOST_REMEMBERED)
        tsr_deliver_repeats(checker);
    const size_t size = strlen(report->name) + strlen(": ") + report->subject_length + 1;
    struct told_report *told = calloc(1, sizeof *told + size);
    if (!told)
        return;
    told->node.hash = report->identity;
    told->capture_index = capture_index;
    (void)snprintf(told->subject, size, "%s: %s", report->name, report->text.bytes);
    if (!tsr_hash_table_add(&checker->told, &told->node))
        free(told);
}

static void announce(struct tsr_checker *checker, const struct tsr_report *report)
{
    const char *text = report->text.failed ? "no memory to say more" : report->text.bytes;
    tsr_message("%s: %s", report->name, text);
    struct tsr_text whole = {0};
    tsr_text_add(&whole, PREFIX "%s: %s", report->name, text);
    const char *line = whole.failed ? PREFIX "no memory for a report" : whole.bytes;
    if (checker->device->settings->check_log[0])
        append_to_log(checker->device->settings->check_log, line);
    send_to_messengers(report, line);
    tsr_text_finish(&whole);
}

/* A debug name must not break the line. */
static void blank_control_characters(char *text)
{
    for (; *text; text++) {
        if ((unsigned char)*text < ' ')
            *text = ' ';
    }
}

void tsr_deliver(struct tsr_checker *checker, struct tsr_report *report, struct tsr_captured_report *captured)
{
    const enum tsr_check_mode mode = checker->device->settings->check;
    if (!report->text.failed) {
        blank_control_characters(report->text.bytes);
        captured->name = report->name;
        captured->text = report->text.bytes;
        remember(checker, report, tsr_capture_report(checker->capture, captured));
    }
    if (mode != TSR_CHECK_OFF)
        announce(checker, report);
    tsr_text_finish(&report->text);
    if (mode == TSR_CHECK_ABORT)
        abort();
}

void tsr_deliver_repeats(struct tsr_checker *checker)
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
