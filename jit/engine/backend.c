#include "jit/engine/backend.h"

#include "base/message.h"
#include "jit/code_margin.h"
#include "jit/engine/llvm_statics.h"

#include <llvm-c/Core.h>
#include <llvm-c/Target.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <pthread.h>
#include <stdlib.h>

#define TRIPLE "x86_64-unknown-linux-gnu"

static const char plain_passes[] = "function(sroa,early-cse)";
static const char optimizing_passes[] = "always-inline,function(sroa,early-cse,simplifycfg,"
                                        "instcombine<no-verify-fixpoint>,loop-mssa(loop-rotate,licm),"
                                        "early-cse<memssa>,simplifycfg,adce)";

static void initialize_target(void)
{
    tsr_llvm_construct_statics();
    LLVMInitializeX86TargetInfo();
    LLVMInitializeX86Target();
    LLVMInitializeX86TargetMC();
    LLVMInitializeX86AsmPrinter();
}

LLVMTargetMachineRef tsr_backend_create_machine(enum tsr_cpu_level cpu, bool optimize)
{
    static const char *const names[] = {
        [TSR_CPU_V2] = "x86-64-v2", [TSR_CPU_V3] = "x86-64-v3", [TSR_CPU_V4] = "x86-64-v4"};
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, initialize_target);

    LLVMTargetRef target = LLVMGetTargetFromName("x86-64");
    if (!target)
        return NULL;
    return LLVMCreateTargetMachine(target, TRIPLE, names[cpu], "",
                                   optimize ? LLVMCodeGenLevelDefault : LLVMCodeGenLevelLess, LLVMRelocPIC,
                                   LLVMCodeModelSmall);
}

VkResult tsr_backend_check(LLVMErrorRef error, const char *action)
{
    if (!error)
        return VK_SUCCESS;
    char *text = LLVMGetErrorMessage(error);
    VkResult result = tsr_fail(VK_ERROR_UNKNOWN, "cannot %s: %s", action, text);
    LLVMDisposeErrorMessage(text);
    return result;
}

static void add_text_attribute(LLVMValueRef function, const char *key, const char *value)
{
    LLVMContextRef context = LLVMGetTypeContext(LLVMTypeOf(function));
    LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                            LLVMCreateStringAttribute(context, key, strlen(key), value, strlen(value)));
}

static void set_target(LLVMModuleRef module, LLVMTargetMachineRef machine)
{
    LLVMTargetDataRef layout = LLVMCreateTargetDataLayout(machine);
    LLVMSetModuleDataLayout(module, layout);
    LLVMDisposeTargetData(layout);
    LLVMSetTarget(module, TRIPLE);

    unsigned no_unwind = LLVMGetEnumAttributeKindForName("nounwind", strlen("nounwind"));
    for (LLVMValueRef function = LLVMGetFirstFunction(module); function; function = LLVMGetNextFunction(function)) {
        if (LLVMIsDeclaration(function))
            continue;
        LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                                LLVMCreateEnumAttribute(LLVMGetModuleContext(module), no_unwind, 0));
        add_text_attribute(function, "probe-stack", "inline-asm");
        if (TSR_CODE_MARGIN) {
            LLVMTypeRef byte = LLVMInt8TypeInContext(LLVMGetModuleContext(module));
            LLVMSetPrefixData(function, LLVMConstNull(LLVMArrayType2(byte, TSR_CODE_MARGIN)));
        }
    }
}

/* Without a handler LLVM ends the process on an error. */
static void note_diagnostic(LLVMDiagnosticInfoRef info, void *context)
{
    VkResult *result = context;
    if (LLVMGetDiagInfoSeverity(info) != LLVMDSError || *result != VK_SUCCESS)
        return;
    char *text = LLVMGetDiagInfoDescription(info);
    *result = tsr_fail(VK_ERROR_UNKNOWN, "cannot generate code: %s", text);
    LLVMDisposeMessage(text);
}

static VkResult emit_object(LLVMModuleRef module, LLVMTargetMachineRef machine, struct tsr_object_code *object)
{
    VkResult result = VK_SUCCESS;
    LLVMMemoryBufferRef buffer = NULL;
    char *text = NULL;
    LLVMContextSetDiagnosticHandler(LLVMGetModuleContext(module), note_diagnostic, &result);
    if (LLVMTargetMachineEmitToMemoryBuffer(machine, module, LLVMObjectFile, &text, &buffer))
        result = tsr_fail(VK_ERROR_UNKNOWN, "cannot generate code: %s", text);
    LLVMContextSetDiagnosticHandler(LLVMGetModuleContext(module), NULL, NULL);

    if (result == VK_SUCCESS) {
        object->size = LLVMGetBufferSize(buffer);
        object->data = malloc(object->size);
        if (object->data)
            memcpy(object->data, LLVMGetBufferStart(buffer), object->size);
        else
            result = tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for compiled code");
    }
    LLVMDisposeMessage(text);
    LLVMDisposeMemoryBuffer(buffer);
    return result;
}

static VkResult compile(LLVMModuleRef module, enum tsr_cpu_level cpu, bool optimize, struct tsr_object_code *object)
{
    LLVMTargetMachineRef machine = tsr_backend_create_machine(cpu, optimize);
    if (!machine)
        return tsr_fail(VK_ERROR_UNKNOWN, "this build of LLVM has no x86-64 code generator");
    set_target(module, machine);

    LLVMPassBuilderOptionsRef options = LLVMCreatePassBuilderOptions();
    VkResult result = tsr_backend_check(
        LLVMRunPasses(module, optimize ? optimizing_passes : plain_passes, machine, options), "optimise a routine");
    LLVMDisposePassBuilderOptions(options);

    if (result == VK_SUCCESS)
        result = emit_object(module, machine, object);
    LLVMDisposeTargetMachine(machine);
    return result;
}

/* The first compilation runs alone. LLVM makes its lazy globals then, and publishes them through atomics that a
 * ThreadSanitizer cannot see. */
VkResult tsr_backend_compile(LLVMModuleRef module, enum tsr_cpu_level cpu, bool optimize,
                             struct tsr_object_code *object)
{
    static pthread_mutex_t first_lock = PTHREAD_MUTEX_INITIALIZER;
    static bool has_compiled;
    pthread_mutex_lock(&first_lock);
    bool is_first = !has_compiled;
    has_compiled = true;
    if (!is_first)
        pthread_mutex_unlock(&first_lock);
    VkResult result = compile(module, cpu, optimize, object);
    if (is_first)
        pthread_mutex_unlock(&first_lock);
    return result;
}

/* The function calls the C library, which has LLVM make its table of known functions. */
void tsr_backend_warm_up(void)
{
    LLVMContextRef context = LLVMContextCreate();
    LLVMModuleRef module = LLVMModuleCreateWithNameInContext("", context);
    LLVMBuilderRef builder = LLVMCreateBuilderInContext(context);
    LLVMTypeRef real = LLVMFloatTypeInContext(context);
    LLVMTypeRef type = LLVMFunctionType(real, (LLVMTypeRef[]){real, real}, 2, false);
    LLVMValueRef function = LLVMAddFunction(module, "warm_up", type), arguments[2];
    LLVMGetParams(function, arguments);
    LLVMPositionBuilderAtEnd(builder, LLVMAppendBasicBlockInContext(context, function, ""));
    LLVMBuildRet(builder, LLVMBuildCall2(builder, type, LLVMAddFunction(module, "fmodf", type), arguments, 2, ""));
    LLVMDisposeBuilder(builder);

    struct tsr_object_code object = {0};
    (void)tsr_backend_compile(module, TSR_CPU_V2, true, &object);
    free(object.data);
    LLVMContextDispose(context);
}
