/* Takes the constructors of LLVM's optimiser, back end and linker out of the library's start-up, of which they would be
 * the larger part. jit/engine/llvm_statics.c runs them when they are first needed. The excluded libraries make up the IR,
 * which the quick tier uses. */
SECTIONS {
    .llvm_constructors : ALIGN(8) {
        HIDDEN(tsr_llvm_constructors = .);
        KEEP(*libLLVM*.a:*(EXCLUDE_FILE(*libLLVMCore.a:* *libLLVMSupport.a:* *libLLVMRemarks.a:*
                                        *libLLVMTargetParser.a:* *libLLVMBinaryFormat.a:*) .init_array))
        HIDDEN(tsr_llvm_constructors_end = .);
    }
} INSERT BEFORE .init_array;
