# A copy of the driver whose own calls for memory and threads go to faults.c. LLVM's calls stay as they are.
set(renames)
foreach(function ${TSR_RETRIED_FUNCTIONS})
    list(APPEND renames
        --redefine-sym ${function}=__wrap_${function} --redefine-sym __real_${function}=faulty_${function})
endforeach()
foreach(function strdup free munmap pthread_create)
    list(APPEND renames --redefine-sym ${function}=faulty_${function})
endforeach()
set(archives)
foreach(layer icd rasterizer jit formats base)
    set(archive ${CMAKE_CURRENT_BINARY_DIR}/${layer}.a)
    add_custom_command(OUTPUT ${archive}
        COMMAND ${CMAKE_OBJCOPY} ${renames} $<TARGET_FILE:tsr_${layer}> ${archive}
        DEPENDS tsr_${layer}
        VERBATIM)
    list(APPEND archives ${archive})
endforeach()

add_library(faulty_driver MODULE ${PROJECT_BINARY_DIR}/empty.c ${archives})
target_link_libraries(faulty_driver PRIVATE -Wl,--whole-archive ${archives} -Wl,--no-whole-archive tsr_llvm m)
get_target_property(link_options vulkan_tessera LINK_OPTIONS)
list(FILTER link_options EXCLUDE REGEX defs)
list(REMOVE_ITEM link_options ${TSR_RETRY_OPTIONS})
target_link_options(faulty_driver PRIVATE ${link_options})
set(manifest ${CMAKE_CURRENT_BINARY_DIR}/icd.json)
tsr_write_manifest(${manifest} ./libfaulty_driver.so)

add_executable(out_of_memory_sweep sweep.c application.c faults.c)
add_dependencies(out_of_memory_sweep faulty_driver)
target_link_libraries(out_of_memory_sweep PRIVATE driver_support ${CMOCKA})
target_compile_definitions(out_of_memory_sweep PRIVATE FAULTY_MANIFEST="${manifest}")
set_target_properties(out_of_memory_sweep PROPERTIES ENABLE_EXPORTS ON RUNTIME_OUTPUT_DIRECTORY ..)
add_test(NAME out_of_memory_sweep COMMAND out_of_memory_sweep)
set_tests_properties(out_of_memory_sweep PROPERTIES LABELS driver TIMEOUT 600 ENVIRONMENT TESSERA_CACHE=off)

# Sanitizers replace the allocator, and end the process when it runs out. A shared LLVM is beyond the reserve's reach.
if(NOT CMAKE_C_FLAGS MATCHES "-fsanitize" AND NOT TESSERA_SHARED_LLVM)
    add_executable(out_of_memory_limit limit.c)
    target_link_libraries(out_of_memory_limit PRIVATE driver_support ${CMOCKA})
    set_target_properties(out_of_memory_limit PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
    add_test(NAME out_of_memory_limit COMMAND out_of_memory_limit)
    set_tests_properties(out_of_memory_limit PROPERTIES LABELS driver TIMEOUT 600 ENVIRONMENT "${test_environment}")
endif()
