/* From a routine's source to its code. */
#include "base/message.h"
#include "base/pool.h"
#include "jit/builder.h"
#include "jit/engine/internal.h"

#include <inttypes.h>
#include <llvm-c/Analysis.h>
#include <stdio.h>
#include <stdlib.h>

#define SYMBOL_SIZE 48

static void name_symbol(const struct tsr_routine *routine, enum tsr_tier tier, char symbol[SYMBOL_SIZE])
{
    snprintf(symbol, SYMBOL_SIZE, "tsr_%016" PRIx64 "%016" PRIx64 "_%d", routine->node.hash.high,
             routine->node.hash.low, tier);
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

static void dump(const struct tsr_routine *routine, LLVMModuleRef module, const char *suffix)
{
    const char *folder = routine->jit->settings.dump_folder;
    if (!folder[0])
        return;
    char path[TSR_SETTING_TEXT_SIZE + 128];
    char *text = NULL;
    snprintf(path, sizeof path, "%s/%s-%08" PRIx32 "%s", folder, routine->source.name, (uint32_t)routine->node.hash.low,
             suffix);
    if (LLVMPrintModuleToFile(module, path, &text))
        tsr_message("cannot write %s: %s", path, text);
    LLVMDisposeMessage(text);
}

static VkResult emit(const struct tsr_routine *routine, struct tsr_builder *b)
{
    routine->source.emit(b, &routine->source);
    if (b->error[0])
        return tsr_fail(VK_ERROR_UNKNOWN, "cannot compile a %s routine: %s", routine->source.name, b->error);
    if (!LLVMGetNamedFunction(b->module, TSR_ENTRY_NAME))
        return tsr_fail(VK_ERROR_UNKNOWN, "a %s routine has no entry point", routine->source.name);
    dump(routine, b->module, ".ll");
    return VK_SUCCESS;
}

static VkResult compile_with_llvm(struct tsr_routine *routine, LLVMModuleRef module, enum tsr_tier tier,
                                  struct tsr_linked_code *linked)
{
    /* LLVM may crash on IR that is not valid, and the check costs little beside the rest. */
    VkResult result = verify(routine, module);
    if (result != VK_SUCCESS)
        return result;

    char symbol[SYMBOL_SIZE];
    name_symbol(routine, tier, symbol);
    LLVMSetValueName2(LLVMGetNamedFunction(module, TSR_ENTRY_NAME), symbol, strlen(symbol));
    struct tsr_object_code object = {0};
    result = tsr_backend_compile(module, routine->jit->settings.cpu, tier == TSR_OPTIMIZED, &object);
    if (result == VK_SUCCESS) {
        dump(routine, module, ".optimized.ll");
        result = tsr_linker_add(&routine->jit->linker, object, symbol, linked);
    }
    free(object.data);
    return result;
}

VkResult tsr_routine_compile(struct tsr_routine *routine, enum tsr_tier *tier, struct tsr_linked_code *linked,
                             void **entry)
{
    /* Constant folding uses the host's float unit. */
    uint32_t float_mode = tsr_float_mode_enter();
    LLVMContextRef context = LLVMContextCreate();
    struct tsr_builder b;
    tsr_builder_init(&b, context, routine->jit->settings.cpu);
    LLVMModuleRef module = b.module;
    VkResult result = emit(routine, &b);
    tsr_builder_finish(&b);
    if (result == VK_SUCCESS)
        result = compile_with_llvm(routine, module, *tier, linked);
    *entry = linked->entry;
    LLVMDisposeModule(module);
    LLVMContextDispose(context);
    tsr_float_mode_leave(float_mode);
    return result;
}
