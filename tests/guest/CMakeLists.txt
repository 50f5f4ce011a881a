# The programs that tests/scripts/test_guest.py and test_settings.py run.
function(tsr_add_guest name)
    add_executable(${name} main.c process.c threads.c workloads.c)
    target_link_libraries(${name} PRIVATE driver_support ${CMOCKA})
    target_compile_options(${name} PRIVATE ${ARGN})
    target_link_options(${name} PRIVATE ${ARGN})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
endfunction()

tsr_add_guest(guest_app)
if(NOT CMAKE_C_FLAGS MATCHES "-fsanitize")
    tsr_add_guest(guest_app_leak -fsanitize=leak)
    tsr_add_guest(guest_app_thread -fsanitize=thread)
endif()

# The driver as TESSERA_SHARED_LLVM makes it, from the same objects, where this LLVM has a shared library too.
execute_process(COMMAND ${LLVM_CONFIG} --link-shared --libfiles
    OUTPUT_VARIABLE shared_llvm OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(EXISTS "${shared_llvm}" AND NOT TESSERA_SHARED_LLVM)
    add_library(shared_llvm_driver MODULE ${PROJECT_BINARY_DIR}/empty.c)
    target_link_libraries(shared_llvm_driver PRIVATE
        -Wl,--whole-archive $<TARGET_FILE:tsr_icd> -Wl,--no-whole-archive
        $<TARGET_FILE:tsr_rasterizer> $<TARGET_FILE:tsr_jit> tsr_formats ${shared_llvm})
    add_dependencies(shared_llvm_driver tsr_icd tsr_rasterizer tsr_jit)
    get_target_property(link_options vulkan_tessera LINK_OPTIONS)
    list(FILTER link_options EXCLUDE REGEX "__cxa_atexit|llvm_constructors")
    target_link_options(shared_llvm_driver PRIVATE ${link_options})
    tsr_write_manifest(${CMAKE_CURRENT_BINARY_DIR}/shared_llvm.json ./libshared_llvm_driver.so)
    add_dependencies(guest_app shared_llvm_driver)
endif()
