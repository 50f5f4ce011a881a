#include "icd/check/rules.h"

#include "icd/capture/capture.h"
#include "icd/check/delivery.h"
#include "icd/check/layouts.h"

#include <stdarg.h>
#include <stdio.h>

/* Short names for layouts and their families, so that each rule fits a line. */
#define L(name) VK_IMAGE_LAYOUT_##name
#define O(name) VK_IMAGE_LAYOUT_##name##_OPTIMAL
#define DEPTH_ALONE O(DEPTH_ATTACHMENT), O(DEPTH_READ_ONLY)
#define STENCIL_ALONE O(STENCIL_ATTACHMENT), O(STENCIL_READ_ONLY)
#define MIXED O(DEPTH_ATTACHMENT_STENCIL_READ_ONLY), O(DEPTH_READ_ONLY_STENCIL_ATTACHMENT)
#define COMBINED O(DEPTH_STENCIL_ATTACHMENT), O(DEPTH_STENCIL_READ_ONLY)
#define GENERIC O(ATTACHMENT), O(READ_ONLY)
#define UNUSABLE L(UNDEFINED), L(ZERO_INITIALIZED_EXT), L(PREINITIALIZED)
#define OTHER_USES O(SHADER_READ_ONLY), O(TRANSFER_SRC), O(TRANSFER_DST)
#define FEEDBACK L(ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT)

/* With all of `facts`, the member must not be one of the layouts. */
struct layout_rule {
    enum tsr_layout_member member;
    const char *rule;
    uint32_t facts;
    uint32_t count;
    VkImageLayout layouts[7];
};

#define RULE(member, rule, facts, ...)                                                                      \
    {                                                                                                       \
        TSR_##member##_LAYOUT, rule, facts, sizeof((VkImageLayout[]){__VA_ARGS__}) / sizeof(VkImageLayout), \
        {                                                                                                   \
            __VA_ARGS__                                                                                     \
        }                                                                                                   \
    }
#define BOTH_ENDS(initial_rule, final_rule, ...) \
    RULE(INITIAL, initial_rule, __VA_ARGS__), RULE(FINAL, final_rule, __VA_ARGS__)
#define COLOR_AND_RESOLVE(color_rule, resolve_rule, ...) \
    RULE(COLOR, color_rule, 0, __VA_ARGS__), RULE(RESOLVE, resolve_rule, 0, __VA_ARGS__)
#define RENDERING_AND_RESOLVE(rule, resolve_rule, layout) \
    RULE(RENDERING, rule, 0, layout), RULE(RENDERING_RESOLVE, resolve_rule, 0, layout)

static const struct layout_rule layout_rules[] = {
    /* VkAttachmentDescription */
    RULE(INITIAL, "format-06699", TSR_LOADS, L(UNDEFINED)),
    RULE(INITIAL, "pNext-06704 format-06700", TSR_LOADS_STENCIL | TSR_LACKS_STENCIL_LAYOUT, L(UNDEFINED)),
    RULE(FINAL, "finalLayout-00843", 0, UNUSABLE),
    BOTH_ENDS("format-03280", "format-03282", TSR_IS_COLOR, COMBINED),
    BOTH_ENDS("format-03281", "format-03283", TSR_IS_DEPTH_STENCIL, O(COLOR_ATTACHMENT)),
    BOTH_ENDS("format-06487", "format-06488", TSR_IS_COLOR, MIXED),
    BOTH_ENDS("format-03286", "format-03287", TSR_IS_COLOR, DEPTH_ALONE, STENCIL_ALONE),
    BOTH_ENDS("format-06906", "format-06907", TSR_HAS_BOTH_ASPECTS, STENCIL_ALONE),
    BOTH_ENDS("format-03290", "format-03291", TSR_HAS_ONLY_DEPTH, STENCIL_ALONE),
    BOTH_ENDS("format-06249 format-06242", "format-06250 format-06243", TSR_HAS_BOTH_ASPECTS | TSR_LACKS_STENCIL_LAYOUT,
              DEPTH_ALONE),
    BOTH_ENDS("format-06247 format-03292", "format-06248 format-03293", TSR_HAS_ONLY_STENCIL | TSR_LACKS_STENCIL_LAYOUT,
              DEPTH_ALONE),
    BOTH_ENDS("separateDepthStencilLayouts-03284", "separateDepthStencilLayouts-03285", TSR_LACKS_SEPARATE_LAYOUTS,
              DEPTH_ALONE, STENCIL_ALONE),
    BOTH_ENDS("synchronization2-06908", "synchronization2-06909", TSR_LACKS_SYNCHRONIZATION_2, GENERIC),
    BOTH_ENDS("attachmentFeedbackLoopLayout-07309", "attachmentFeedbackLoopLayout-07310", TSR_LACKS_FEEDBACK_LAYOUT,
              FEEDBACK),
    BOTH_ENDS("dynamicRenderingLocalRead-09544", "dynamicRenderingLocalRead-09545", TSR_LACKS_LOCAL_READ,
              L(RENDERING_LOCAL_READ)),

    /* VkAttachmentReference */
    RULE(REFERENCE, "layout-03077", 0, UNUSABLE, L(PRESENT_SRC_KHR)),
    RULE(REFERENCE, "separateDepthStencilLayouts-03313", TSR_LACKS_SEPARATE_LAYOUTS, DEPTH_ALONE, STENCIL_ALONE),
    RULE(REFERENCE, "synchronization2-06910", TSR_LACKS_SYNCHRONIZATION_2, GENERIC),
    RULE(REFERENCE, "attachmentFeedbackLoopLayout-07311", TSR_LACKS_FEEDBACK_LAYOUT, FEEDBACK),
    RULE(REFERENCE, "dynamicRenderingLocalRead-09546", TSR_LACKS_LOCAL_READ, L(RENDERING_LOCAL_READ)),

    /* VkSubpassDescription */
    RULE(INPUT, "attachment-06912", 0, O(COLOR_ATTACHMENT), O(DEPTH_STENCIL_ATTACHMENT)),
    RULE(INPUT, "attachment-06918", 0, O(DEPTH_ATTACHMENT), O(STENCIL_ATTACHMENT)),
    RULE(INPUT, "attachment-06921", 0, O(ATTACHMENT)),
    COLOR_AND_RESOLVE("attachment-06913", "attachment-06914", O(DEPTH_STENCIL_ATTACHMENT), O(SHADER_READ_ONLY)),
    COLOR_AND_RESOLVE("attachment-06916", "attachment-06917", MIXED),
    COLOR_AND_RESOLVE("attachment-06919", "attachment-06920", DEPTH_ALONE, STENCIL_ALONE),
    COLOR_AND_RESOLVE("attachment-06922", "attachment-06923", O(READ_ONLY)),
    RULE(DEPTH_STENCIL, "attachment-06915", 0, O(COLOR_ATTACHMENT), O(SHADER_READ_ONLY)),
    RULE(DEPTH_STENCIL, "attachment-06251", TSR_HAS_STENCIL_LAYOUT, STENCIL_ALONE),

    /* VkRenderingAttachmentInfo */
    RULE(RENDERING, "imageView-06135", 0, UNUSABLE, OTHER_USES),
    RULE(RENDERING_RESOLVE, "imageView-06136", 0, UNUSABLE, OTHER_USES, O(DEPTH_STENCIL_READ_ONLY)),
    RULE(RENDERING_RESOLVE, "imageView-06137", 0, O(DEPTH_READ_ONLY), O(STENCIL_READ_ONLY)),
    RULE(RENDERING_RESOLVE, "imageView-06142", 0, O(READ_ONLY)),
    RENDERING_AND_RESOLVE("imageView-06140", "imageView-06141", L(FRAGMENT_DENSITY_MAP_OPTIMAL_EXT)),
    RENDERING_AND_RESOLVE("imageView-06143", "imageView-06144", L(FRAGMENT_SHADING_RATE_ATTACHMENT_OPTIMAL_KHR)),
    RENDERING_AND_RESOLVE("imageView-06145", "imageView-06146", L(PRESENT_SRC_KHR)),
};

/* By the bit of each enum tsr_layout_fact. */
static const char *const fact_texts[] = {
    " for a colour format",
    " for a depth or stencil format",
    " for a format with both depth and stencil",
    " for a format with only depth",
    " for a format with only stencil",
    " beside a separate stencil layout",
    " without a separate stencil layout",
    " with loadOp LOAD",
    " with stencilLoadOp LOAD",
    " without the separateDepthStencilLayouts feature",
    " without the synchronization2 feature",
    " without the attachmentFeedbackLoopLayout feature",
    " without the dynamicRenderingLocalRead feature",
};

static void report_rule(const struct tsr_judge *judge, const char *vuid, const char *text)
{
    struct tsr_checker *checker = judge->device->checker;
    struct tsr_report report = {.name = vuid, .object = judge->device, .is_error = true};
    tsr_text_add(&report.text, "%s", judge->member);
    report.subject_length = report.text.length;
    tsr_text_add(&report.text, ": %s", text);
    report.identity = tsr_hash_append(tsr_hash_bytes(vuid, strlen(vuid)), report.text.bytes, report.text.length);
    pthread_mutex_lock(&checker->lock);
    if (tsr_count_repeat(checker, report.identity))
        tsr_text_finish(&report.text);
    else
        tsr_deliver(checker, &report, &(struct tsr_captured_report){0});
    pthread_mutex_unlock(&checker->lock);
}

void tsr_require(struct tsr_judge *judge, bool holds, const char *rule, const char *format, ...)
{
    if (holds)
        return;
    if (judge->is_version_one && strchr(rule, ' '))
        rule = strchr(rule, ' ') + 1;
    char vuid[160], text[512];
    const bool has_versions = strncmp(judge->structure, "VkRendering", strlen("VkRendering")) != 0;
    (void)snprintf(vuid, sizeof vuid, "VUID-%s%s-%.*s", judge->structure,
                   has_versions && !judge->is_version_one ? "2" : "", (int)strcspn(rule, " "), rule);
    if (rule[0] == '-' || tsr_report_is_muted(judge->device->checker, vuid))
        return;

    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    report_rule(judge, vuid, text);
    judge->is_valid = false;
}

void tsr_judge_layout(struct tsr_judge *judge, enum tsr_layout_member member, VkImageLayout layout, uint32_t facts)
{
    static const struct {
        const char *name, *implicit_rule;
    } members[] = {
        [TSR_INITIAL_LAYOUT] = {"initialLayout", "initialLayout-parameter"},
        [TSR_FINAL_LAYOUT] = {"finalLayout", "finalLayout-parameter"},
        [TSR_REFERENCE_LAYOUT] = {"layout", "layout-parameter"},
        [TSR_INPUT_LAYOUT] = {"the layout of an input attachment", "-"},
        [TSR_COLOR_LAYOUT] = {"the layout of a colour attachment", "-"},
        [TSR_RESOLVE_LAYOUT] = {"the layout of a resolve attachment", "-"},
        [TSR_DEPTH_STENCIL_LAYOUT] = {"the layout of a depth/stencil attachment", "-"},
        [TSR_RENDERING_LAYOUT] = {"imageLayout", "imageLayout-parameter"},
        [TSR_RENDERING_RESOLVE_LAYOUT] = {"resolveImageLayout", "resolveImageLayout-parameter"},
    };
    const struct tsr_features *features = &judge->device->features;
    facts |= (features->separateDepthStencilLayouts ? 0 : TSR_LACKS_SEPARATE_LAYOUTS) |
             (features->synchronization2 ? 0 : TSR_LACKS_SYNCHRONIZATION_2) |
             (features->attachmentFeedbackLoopLayout ? 0 : TSR_LACKS_FEEDBACK_LAYOUT) |
             (features->dynamicRenderingLocalRead ? 0 : TSR_LACKS_LOCAL_READ);
    tsr_require(judge, tsr_layout_bit(layout), members[member].implicit_rule,
                "%s is %d, which is no layout that Tessera has", members[member].name, layout);
    for (const struct layout_rule *rule = layout_rules; rule < layout_rules + TSR_COUNT_OF(layout_rules); rule++) {
        for (uint32_t i = 0; rule->member == member && !(rule->facts & ~facts) && i < rule->count; i++) {
            if (layout != rule->layouts[i])
                continue;
            struct tsr_text conditions = {0};
            tsr_foreach_bit (fact, rule->facts)
                tsr_text_add(&conditions, "%s", fact_texts[fact]);
            tsr_require(judge, false, rule->rule, "%s must not be %s%s", members[member].name, tsr_layout_name(layout),
                        tsr_text_string(&conditions));
            tsr_text_finish(&conditions);
        }
    }
}

/* A driver must pass over the structures that it does not know, so only those of the other four are out of place. */
static bool extends_an_attachment_structure(VkStructureType type)
{
    return type == VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_STENCIL_LAYOUT ||
           type == VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_STENCIL_LAYOUT ||
           type == VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE ||
           type == VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT ||
           type == VK_STRUCTURE_TYPE_RENDER_PASS_CREATION_CONTROL_EXT ||
           type == VK_STRUCTURE_TYPE_RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT ||
           type == VK_STRUCTURE_TYPE_ATTACHMENT_FEEDBACK_LOOP_INFO_EXT ||
           type == VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_FLAGS_INFO_KHR;
}

void tsr_judge_chain(struct tsr_judge *judge, const void *structure, VkStructureType type,
                     const VkStructureType *allowed)
{
    const VkBaseInStructure *base = structure;
    tsr_require(judge, base->sType == type, "sType-sType", "sType is %d, and must be %d", base->sType, type);
    tsr_foreach_struct (item, base->pNext) {
        const VkStructureType *found = allowed;
        while (*found && *found != item->sType)
            found++;
        tsr_require(judge, *found || !extends_an_attachment_structure(item->sType), "pNext-pNext",
                    "a structure of type %d does not belong in its pNext chain", item->sType);
        tsr_require(judge, !tsr_find_struct_type(item->pNext, item->sType), "sType-unique",
                    "its pNext chain has two structures of type %d", item->sType);
    }
}

void tsr_judge_ops(struct tsr_judge *judge, VkAttachmentLoadOp load, VkAttachmentStoreOp store, bool of_stencil)
{
    tsr_require(judge, (uint32_t)load <= VK_ATTACHMENT_LOAD_OP_DONT_CARE || load == VK_ATTACHMENT_LOAD_OP_NONE,
                of_stencil ? "stencilLoadOp-parameter" : "loadOp-parameter", "%d is no load op", load);
    tsr_require(judge, (uint32_t)store <= VK_ATTACHMENT_STORE_OP_DONT_CARE || store == VK_ATTACHMENT_STORE_OP_NONE,
                of_stencil ? "stencilStoreOp-parameter" : "storeOp-parameter", "%d is no store op", store);
}
