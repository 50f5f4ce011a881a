/* From a routine's source to its code: out of a cache, from the quick generator, or from LLVM. */
#include "base/cpu.h"
#include "base/folders.h"
#include "base/message.h"
#include "jit/builder.h"
#include "jit/engine/internal.h"
#include "jit/engine/llvm_statics.h"
#include "jit/shader.h"

#include <inttypes.h>
#include <llvm-c/Analysis.h>
#include <stdio.h>
#include <stdlib.h>

#define SYMBOL_SIZE 40
/* LLVM's time grows faster than a routine's length, and nothing can interrupt it. */
#define MAX_OPTIMIZED_LENGTH 32768
/* The result when tsr_llvm_enter refuses. It does not leave this file. */
#define PROCESS_IS_EXITING VK_ERROR_INITIALIZATION_FAILED

static struct tsr_hash code_key(const struct tsr_routine *routine, enum tsr_tier tier)
{
    return tsr_hash_append(routine->node.hash, &tier, sizeof tier);
}

static void name_symbol(struct tsr_hash key, char symbol[SYMBOL_SIZE])
{
    (void)snprintf(symbol, SYMBOL_SIZE, "tsr_%016" PRIx64 "%016" PRIx64, key.high, key.low);
}

static VkResult link_record(struct tsr_jit *jit, const struct tsr_record *record, struct tsr_code *code)
{
    char symbol[SYMBOL_SIZE];
    name_symbol(record->key, symbol);
    struct tsr_object_code object = {(void *)record->code, tsr_record_code_size(record)};
    VkResult result = tsr_linker_add(&jit->linker, object, symbol, &code->linked);
    code->entry = code->linked.entry;
    return result;
}

static bool load_stored(const struct tsr_routine *routine, enum tsr_tier tier, struct tsr_code *code)
{
    struct tsr_jit *jit = routine->jit;
    struct tsr_hash key = code_key(routine, tier);
    struct tsr_record *record = tsr_code_store_find(&jit->store, key);
    if (!record)
        record = tsr_disk_cache_find(&jit->disk, key);
    struct tsr_llvm_visit visit;
    bool is_loaded = false;
    if (record && tsr_llvm_enter(&visit)) {
        is_loaded = link_record(jit, record, code) == VK_SUCCESS;
        tsr_llvm_leave(&visit);
    }
    if (is_loaded) {
        tsr_code_store_add(&jit->store, record, record->size);
        code->tier = tier;
    }
    free(record);
    return is_loaded;
}

static VkResult link_and_store(const struct tsr_routine *routine, struct tsr_object_code object, struct tsr_code *code)
{
    struct tsr_jit *jit = routine->jit;
    struct tsr_hash shader = {0};
    if (routine->source.shader)
        shader = tsr_shader_info(routine->source.shader)->hash;
    struct tsr_record *record =
        tsr_record_create(jit->disk.uuid, code_key(routine, code->tier), shader, object.data, object.size);
    if (!record)
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for compiled code");
    VkResult result = link_record(jit, record, code);
    if (result == VK_SUCCESS) {
        tsr_code_store_add(&jit->store, record, record->size);
        tsr_disk_cache_add(&jit->disk, record);
    }
    free(record);
    return result;
}

static void dump(const struct tsr_routine *routine, LLVMModuleRef module, const char *suffix)
{
    const char *folder = routine->jit->settings.dump_folder;
    if (!folder[0])
        return;
    char path[TSR_SETTING_TEXT_SIZE + 128];
    char *text = NULL;
    (void)snprintf(path, sizeof path, "%s/%s-%08" PRIx32 "%s", folder, routine->source.name,
                   (uint32_t)routine->node.hash.low, suffix);
    (void)tsr_make_folders(folder, 0777);
    if (LLVMPrintModuleToFile(module, path, &text))
        tsr_message("cannot write %s: %s", path, text);
    LLVMDisposeMessage(text);
}

static VkResult verify(const struct tsr_routine *routine, LLVMModuleRef module)
{
    char *text = NULL;
    VkResult result = VK_SUCCESS;
    if (LLVMVerifyModule(module, LLVMReturnStatusAction, &text))
        result = tsr_fail(VK_ERROR_UNKNOWN, "the IR of a %s routine is not valid: %s", routine->source.name, text);
    LLVMDisposeMessage(text);
    return result;
}

static VkResult run_back_end(const struct tsr_routine *routine, LLVMValueRef function, struct tsr_code *code)
{
    /* LLVM may crash on IR that is not valid, and the check costs little beside the rest. */
    LLVMModuleRef module = LLVMGetGlobalParent(function);
    VkResult result = verify(routine, module);
    if (result != VK_SUCCESS)
        return result;

    char symbol[SYMBOL_SIZE];
    name_symbol(code_key(routine, code->tier), symbol);
    LLVMSetValueName2(function, symbol, strlen(symbol));
    struct tsr_object_code object = {0};
    result = tsr_backend_compile(module, routine->jit->settings.cpu, code->tier == TSR_OPTIMIZED, &object);
    if (result == VK_SUCCESS) {
        dump(routine, module, ".optimized.ll");
        result = link_and_store(routine, object, code);
    }
    free(object.data);
    return result;
}

static VkResult compile_with_llvm(const struct tsr_routine *routine, LLVMValueRef function, struct tsr_code *code)
{
    struct tsr_llvm_visit visit;
    if (!tsr_llvm_enter(&visit))
        return PROCESS_IS_EXITING;
    VkResult result = run_back_end(routine, function, code);
    tsr_llvm_leave(&visit);
    return result;
}

static void report_obstacle(const struct tsr_routine *routine, LLVMValueRef obstacle)
{
    if (!routine->jit->settings.dump_folder[0])
        return;
    char *text = obstacle ? LLVMPrintValueToString(obstacle) : NULL;
    tsr_message("a %s routine needs LLVM because of%s", routine->source.name, text ? text : " its size");
    LLVMDisposeMessage(text);
}

bool tsr_routine_uses_quick_generator(const struct tsr_routine *routine, enum tsr_tier tier)
{
    return tier == TSR_BASELINE && routine->jit->settings.cpu >= TSR_CPU_V3;
}

static bool is_too_long_to_optimize(const struct tsr_routine *routine, LLVMValueRef function)
{
    return routine->jit->settings.tier == TSR_TIER_AUTO && tsr_routine_uses_quick_generator(routine, TSR_BASELINE) &&
           tsr_function_length(function) > MAX_OPTIMIZED_LENGTH;
}

/* Falls back on LLVM for what the quick generator refuses. */
static VkResult compile_quickly(const struct tsr_routine *routine, LLVMValueRef function, struct tsr_code *code)
{
    /* The check would take longer than the quick generator, so it is only for those who debug an emitter. */
    VkResult result =
        routine->jit->settings.dump_folder[0] ? verify(routine, LLVMGetGlobalParent(function)) : VK_SUCCESS;
    const struct tsr_loop_observer observer = {tsr_routine_note_loops, (void *)routine};
    LLVMValueRef obstacle = NULL;
    if (result == VK_SUCCESS)
        result = tsr_quick_compile(function, &observer, &code->quick, &obstacle);
    code->entry = code->quick.entry;
    if (result != VK_ERROR_FEATURE_NOT_PRESENT)
        return result;
    report_obstacle(routine, obstacle);
    return load_stored(routine, code->tier, code) ? VK_SUCCESS : compile_with_llvm(routine, function, code);
}

static VkResult compile_function(const struct tsr_routine *routine, LLVMValueRef function, struct tsr_code *code)
{
    bool is_quick = tsr_routine_uses_quick_generator(routine, code->tier) || is_too_long_to_optimize(routine, function);
    VkResult result = is_quick ? compile_quickly(routine, function, code) : compile_with_llvm(routine, function, code);
    if (result == PROCESS_IS_EXITING && !is_quick && tsr_routine_uses_quick_generator(routine, TSR_BASELINE))
        result = compile_quickly(routine, function, code);
    if (result != PROCESS_IS_EXITING)
        return result;
    static atomic_flag has_told = ATOMIC_FLAG_INIT;
    if (!routine->entry && !atomic_flag_test_and_set(&has_told))
        tsr_message("cannot compile a %s routine: the process is exiting, and LLVM has shut down",
                    routine->source.name);
    return VK_ERROR_UNKNOWN;
}

static VkResult emit_and_compile(const struct tsr_routine *routine, LLVMContextRef context, struct tsr_code *code)
{
    struct tsr_builder b;
    tsr_builder_init(&b, context, routine->jit->settings.cpu);
    routine->source.emit(&b, &routine->source);
    tsr_builder_finish(&b);
    LLVMValueRef function = LLVMGetNamedFunction(b.module, TSR_ENTRY_NAME);
    if (b.error[0] || !function)
        return tsr_fail(VK_ERROR_UNKNOWN, "cannot compile a %s routine: %s", routine->source.name,
                        b.error[0] ? b.error : "it has no entry point");
    dump(routine, b.module, ".ll");
    return compile_function(routine, function, code);
}

VkResult tsr_routine_compile(const struct tsr_routine *routine, enum tsr_tier tier, struct tsr_code *code)
{
    code->tier = tier;
    if (!tsr_routine_uses_quick_generator(routine, tier)) {
        bool may_optimize = routine->jit->settings.tier != TSR_TIER_QUICK || tier == TSR_OPTIMIZED;
        if ((may_optimize && load_stored(routine, TSR_OPTIMIZED, code)) ||
            (tier == TSR_BASELINE && load_stored(routine, tier, code)))
            return VK_SUCCESS;
    }
    /* Constant folding uses the host's float unit. */
    uint32_t float_mode = tsr_float_mode_enter();
    LLVMContextRef context = LLVMContextCreate();
    LLVMContextSetDiscardValueNames(context, true);
    VkResult result = emit_and_compile(routine, context, code);
    LLVMContextDispose(context); /* and its module */
    tsr_float_mode_leave(float_mode);
    return result;
}

void tsr_code_free(struct tsr_jit *jit, struct tsr_code *code)
{
    tsr_linker_remove(&jit->linker, &code->linked);
    tsr_quick_free(&code->quick);
}
