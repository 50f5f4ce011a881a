#include "jit/engine/linker.h"

#include "base/message.h"
#include "base/reserve.h"
#include "jit/engine/llvm_statics.h"
#include "jit/runtime.h"

#include <llvm-c/Core.h>
#include <stdio.h>

void tsr_linker_init(struct tsr_linker *linker)
{
    *linker = (struct tsr_linker){.lock = PTHREAD_MUTEX_INITIALIZER};
}

void tsr_linker_finish(struct tsr_linker *linker)
{
    struct tsr_llvm_visit visit;
    if (linker->orc && tsr_llvm_enter(&visit)) {
        bool was_allowed = tsr_reserve_allow(true);
        LLVMConsumeError(LLVMOrcDisposeLLJIT(linker->orc));
        tsr_reserve_allow(was_allowed);
        tsr_llvm_leave(&visit);
    }
    pthread_mutex_destroy(&linker->lock);
}

/* A failed lookup says only that it failed. The session gives the cause here. */
static void note_cause(void *context, LLVMErrorRef error)
{
    struct tsr_linker *linker = context;
    char *text = LLVMGetErrorMessage(error);
    if (!linker->cause[0])
        snprintf(linker->cause, sizeof linker->cause, "%s", text);
    LLVMDisposeErrorMessage(text);
}

static LLVMErrorRef define_runtime_symbol(LLVMOrcLLJITRef orc, const struct tsr_runtime_symbol *symbol)
{
    LLVMOrcCSymbolMapPair pair = {
        .Name = LLVMOrcLLJITMangleAndIntern(orc, symbol->name),
        .Sym = {(uintptr_t)symbol->function,
                {LLVMJITSymbolGenericFlagsExported | LLVMJITSymbolGenericFlagsCallable, 0}},
    };
    LLVMOrcMaterializationUnitRef unit = LLVMOrcAbsoluteSymbols(&pair, 1);
    LLVMErrorRef error = LLVMOrcJITDylibDefine(LLVMOrcLLJITGetMainJITDylib(orc), unit);
    if (error)
        LLVMOrcDisposeMaterializationUnit(unit);
    return error;
}

static LLVMErrorRef start_session(struct tsr_linker *linker)
{
    /* ORC only links, so the machine says no more than the object format. */
    LLVMTargetMachineRef machine = tsr_backend_create_machine(TSR_CPU_V2, false);
    if (!machine)
        return LLVMCreateStringError("this build of LLVM has no x86-64 code generator");
    LLVMOrcLLJITBuilderRef builder = LLVMOrcCreateLLJITBuilder();
    LLVMOrcLLJITBuilderSetJITTargetMachineBuilder(builder,
                                                  LLVMOrcJITTargetMachineBuilderCreateFromTargetMachine(machine));
    LLVMErrorRef error = LLVMOrcCreateLLJIT(&linker->orc, builder);
    if (error)
        return error;
    LLVMOrcExecutionSessionSetErrorReporter(LLVMOrcLLJITGetExecutionSession(linker->orc), note_cause, linker);
    for (size_t i = 0; i < tsr_runtime_symbol_count && !error; i++)
        error = define_runtime_symbol(linker->orc, &tsr_runtime_symbols[i]);
    return error;
}

static void remove_locked(struct tsr_linker *linker, struct tsr_linked_code *code)
{
    LLVMConsumeError(LLVMOrcResourceTrackerRemove(code->tracker));
    LLVMOrcReleaseResourceTracker(code->tracker);
    LLVMOrcSymbolStringPoolClearDeadEntries(
        LLVMOrcExecutionSessionGetSymbolStringPool(LLVMOrcLLJITGetExecutionSession(linker->orc)));
    *code = (struct tsr_linked_code){0};
}

static LLVMErrorRef add_locked(struct tsr_linker *linker, struct tsr_object_code object, const char *symbol,
                               struct tsr_linked_code *code)
{
    code->tracker = LLVMOrcJITDylibCreateResourceTracker(LLVMOrcLLJITGetMainJITDylib(linker->orc));
    LLVMMemoryBufferRef buffer = LLVMCreateMemoryBufferWithMemoryRangeCopy(object.data, object.size, symbol);
    LLVMOrcExecutorAddress address = 0;
    LLVMErrorRef error = LLVMOrcLLJITAddObjectFileWithRT(linker->orc, code->tracker, buffer);
    if (!error)
        error = LLVMOrcLLJITLookup(linker->orc, &address, symbol);
    code->entry = (void *)(uintptr_t)address;
    if (error)
        remove_locked(linker, code);
    return error;
}

VkResult tsr_linker_add(struct tsr_linker *linker, struct tsr_object_code object, const char *symbol,
                        struct tsr_linked_code *code)
{
    pthread_mutex_lock(&linker->lock);
    linker->cause[0] = '\0';
    LLVMErrorRef error = linker->orc ? NULL : start_session(linker);
    if (!error)
        error = add_locked(linker, object, symbol, code);
    if (error && linker->cause[0]) {
        LLVMConsumeError(error);
        error = LLVMCreateStringError(linker->cause);
    }
    pthread_mutex_unlock(&linker->lock);
    return tsr_backend_check(error, "load compiled code into executable memory");
}

void tsr_linker_remove(struct tsr_linker *linker, struct tsr_linked_code *code)
{
    struct tsr_llvm_visit visit;
    if (!code->tracker || !tsr_llvm_enter(&visit))
        return;
    bool was_allowed = tsr_reserve_allow(true); /* ORC allocates even to free. */
    pthread_mutex_lock(&linker->lock);
    remove_locked(linker, code);
    pthread_mutex_unlock(&linker->lock);
    tsr_reserve_allow(was_allowed);
    tsr_llvm_leave(&visit);
}
