set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)

set(TSR_OLDEST_VULKAN_HEADERS 1.4.333)

function(tsr_check_vulkan_headers result folder)
    file(STRINGS ${folder}/vulkan/vulkan_core.h lines REGEX "^#define VK_HEADER_VERSION")
    string(REGEX MATCH "VK_HEADER_VERSION ([0-9]+).*\\(0, ([0-9]+), ([0-9]+)," ignored "${lines}")
    set(version ${CMAKE_MATCH_2}.${CMAKE_MATCH_3}.${CMAKE_MATCH_1})
    if(version VERSION_LESS TSR_OLDEST_VULKAN_HEADERS)
        message(STATUS "Skipping Vulkan-Headers ${version} in ${folder}: too old")
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()

# scripts/setup unpacks headers into build/headers where the system's are too old.
find_path(VULKAN_INCLUDE_DIR vulkan/vulkan_core.h
    HINTS ENV VULKAN_SDK
    PATHS ${PROJECT_SOURCE_DIR}/build/headers
    PATH_SUFFIXES include
    VALIDATOR tsr_check_vulkan_headers)
if(NOT VULKAN_INCLUDE_DIR)
    message(FATAL_ERROR "Tessera needs Vulkan-Headers ${TSR_OLDEST_VULKAN_HEADERS} or newer; those found are too old, "
        "or there are none. Run scripts/setup, set VULKAN_SDK, or name their prefix in CMAKE_PREFIX_PATH.")
endif()
cmake_path(GET VULKAN_INCLUDE_DIR PARENT_PATH vulkan_prefix)
find_file(VULKAN_REGISTRY vk.xml PATHS ${vulkan_prefix}/share/vulkan/registry NO_DEFAULT_PATH REQUIRED)
find_path(SPIRV_INCLUDE_DIR spirv/unified1/spirv.h HINTS ${VULKAN_INCLUDE_DIR} REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

add_library(tsr_headers INTERFACE)
target_include_directories(tsr_headers INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/generated)
target_include_directories(tsr_headers SYSTEM INTERFACE ${VULKAN_INCLUDE_DIR} ${SPIRV_INCLUDE_DIR} ${XXHASH_INCLUDE_DIR})

if(BUILD_TESTING OR TESSERA_PROGRAMS)
    find_library(VULKAN_LOADER vulkan HINTS ENV VULKAN_SDK PATH_SUFFIXES lib REQUIRED)
    find_program(GLSLANG NAMES glslang glslangValidator HINTS ENV VULKAN_SDK PATH_SUFFIXES bin REQUIRED)
    find_package(PNG REQUIRED)
endif()
