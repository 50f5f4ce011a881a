/* LLVM's optimiser and code generator: a module in, an object file out. */
#pragma once

#include "base/cpu.h"

#include <llvm-c/Error.h>
#include <llvm-c/TargetMachine.h>
#include <stdbool.h>
#include <vulkan/vulkan_core.h>

/* An ELF object file, on malloc. It holds no address, so it can be stored. */
struct tsr_object_code {
    void *data;
    size_t size;
};

/* Thread-safe for modules of different contexts. It changes the module. */
VkResult tsr_backend_compile(LLVMModuleRef module, enum tsr_cpu_level cpu, bool optimize,
                             struct tsr_object_code *object);

/* Initialises LLVM's back end on first use. NULL on failure. */
LLVMTargetMachineRef tsr_backend_create_machine(enum tsr_cpu_level cpu, bool optimize);

/* Consumes an error and reports it as the failure of `action`. */
VkResult tsr_backend_check(LLVMErrorRef error, const char *action);

/* Compiles a small function and drops the code, for the globals that LLVM makes on the way. */
void tsr_backend_warm_up(void);
