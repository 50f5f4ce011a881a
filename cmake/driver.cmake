include(CheckLinkerFlag)

file(CONFIGURE OUTPUT empty.c CONTENT "")
add_library(vulkan_tessera MODULE ${PROJECT_BINARY_DIR}/empty.c)
target_link_libraries(vulkan_tessera PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,tsr_icd>)

set(exports ${CMAKE_CURRENT_LIST_DIR}/exports.map)
set_target_properties(vulkan_tessera PROPERTIES LINK_DEPENDS ${exports})
target_link_options(vulkan_tessera PRIVATE
    LINKER:--version-script=${exports}
    LINKER:-Bsymbolic
    LINKER:-z,nodelete # LLVM's global state outlives every device, so each unloading would leak a copy of it.
    $<$<CONFIG:Release>:LINKER:-z,defs>)

# See base/allocation_retries.c.
set(TSR_RETRIED_FUNCTIONS malloc calloc realloc aligned_alloc mmap)
list(TRANSFORM TSR_RETRIED_FUNCTIONS PREPEND LINKER:--wrap= OUTPUT_VARIABLE TSR_RETRY_OPTIONS)
target_link_options(vulkan_tessera PRIVATE ${TSR_RETRY_OPTIONS})

# Most of the time to load goes to reading LLVM's relocations.
check_linker_flag(C LINKER:--fatal-warnings,-z,pack-relative-relocs TSR_PACKED_RELOCATIONS)
if(TSR_PACKED_RELOCATIONS)
    target_link_options(vulkan_tessera PRIVATE LINKER:-z,pack-relative-relocs)
endif()

# See jit/engine/llvm_statics.c.
if(NOT TESSERA_SHARED_LLVM)
    set(constructors ${CMAKE_CURRENT_LIST_DIR}/llvm_constructors.ld)
    # The trial has no such constructors, and lld does not count an empty section as read-only.
    check_linker_flag(C "LINKER:-z,norelro;-T${constructors}" TSR_LINKER_INSERTS_SECTIONS)
    target_link_options(vulkan_tessera PRIVATE
        LINKER:--wrap=__cxa_atexit
        $<$<BOOL:${TSR_LINKER_INSERTS_SECTIONS}>:-T${constructors}>)
endif()

# Writes the checkout's manifest again with another path to the library.
function(tsr_write_manifest output library_path)
    file(READ ${PROJECT_SOURCE_DIR}/icd.json manifest)
    string(JSON manifest SET "${manifest}" ICD library_path "\"${library_path}\"")
    file(CONFIGURE OUTPUT ${output} CONTENT "${manifest}\n" @ONLY)
endfunction()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS icd.json)
set(TSR_MANIFEST ${PROJECT_BINARY_DIR}/icd.json)
tsr_write_manifest(${TSR_MANIFEST} ./libvulkan_tessera.so)
