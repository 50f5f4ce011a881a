# LLVM's own CMake package needs a C++ compiler and every LLVM tool, so ask llvm-config instead.
set(TSR_OLDEST_LLVM 19)

function(tsr_check_llvm result program)
    execute_process(COMMAND ${program} --version OUTPUT_VARIABLE version)
    if(NOT version VERSION_GREATER_EQUAL TSR_OLDEST_LLVM)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()

function(tsr_ask_llvm result)
    execute_process(COMMAND ${LLVM_CONFIG} ${ARGN} OUTPUT_VARIABLE answer COMMAND_ERROR_IS_FATAL ANY)
    separate_arguments(answer UNIX_COMMAND "${answer}")
    set(${result} ${answer} PARENT_SCOPE)
endfunction()

find_program(LLVM_CONFIG NAMES llvm-config llvm-config-19 llvm-config-20 llvm-config-21 llvm-config-22
    VALIDATOR tsr_check_llvm)
# The search checks only what it finds, not what the user names.
set(is_usable TRUE)
tsr_check_llvm(is_usable ${LLVM_CONFIG})
if(NOT is_usable)
    message(FATAL_ERROR "Tessera needs LLVM ${TSR_OLDEST_LLVM} or newer, and LLVM_CONFIG is ${LLVM_CONFIG}. "
        "Run scripts/setup, or set it to the llvm-config of such an LLVM.")
endif()

set(llvm_components orcjit passes x86codegen)
if(TESSERA_SHARED_LLVM)
    tsr_ask_llvm(llvm_libraries --link-shared --libfiles ${llvm_components})
else()
    tsr_ask_llvm(llvm_libraries --link-static --libfiles ${llvm_components} x86asmparser)
    tsr_ask_llvm(llvm_system_libraries --link-static --system-libs)
    # These serve parts of LLVM that a JIT never reaches.
    list(FILTER llvm_system_libraries EXCLUDE REGEX "z3|xml2|tinfo|curses|edit")
    # A private C++ library loads faster, and cannot clash with the program's.
    list(APPEND llvm_libraries -l:libstdc++.a ${llvm_system_libraries})
endif()
tsr_ask_llvm(llvm_include_dir --includedir)

add_library(tsr_llvm INTERFACE)
target_include_directories(tsr_llvm SYSTEM INTERFACE ${llvm_include_dir})
target_link_libraries(tsr_llvm INTERFACE ${llvm_libraries})
target_link_options(tsr_llvm INTERFACE LINKER:--as-needed,--gc-sections,--build-id)
