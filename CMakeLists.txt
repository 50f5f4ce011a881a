cmake_minimum_required(VERSION 3.25)
project(Tessera VERSION 0.1.0 DESCRIPTION "A CPU Vulkan driver that works like a tile-based GPU" LANGUAGES C)

option(TESSERA_SHARED_LLVM "Link the shared libLLVM instead of a private static copy" OFF)
option(TESSERA_WERROR "Treat compiler warnings as errors" ON)
option(TESSERA_PROGRAMS "Build the example and the benchmark" ON)
option(BUILD_TESTING "Build the tests" ON)
option(TESSERA_FUZZERS "Link the libFuzzer targets; scripts/fuzz sets this" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/llvm.cmake)
include(cmake/shaders.cmake)

# One static library per folder, each seeing only the layers below it.
function(tsr_add_layer folder)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c ${folder}/*.h)
    add_library(tsr_${folder} STATIC ${sources})
    set_target_properties(tsr_${folder} PROPERTIES LINKER_LANGUAGE C OPTIMIZE_DEPENDENCIES ON)
    target_link_libraries(tsr_${folder} PUBLIC ${ARGN})
endfunction()

tsr_add_layer(base tsr_headers Threads::Threads m ${CMAKE_DL_LIBS})
tsr_add_layer(formats tsr_base)
tsr_add_layer(jit tsr_formats tsr_llvm)
tsr_add_layer(rasterizer tsr_jit)
tsr_add_layer(icd tsr_rasterizer)
target_compile_definitions(tsr_icd PRIVATE
    TSR_VERSION="${PROJECT_VERSION}"
    TSR_VERSION_MAJOR=${PROJECT_VERSION_MAJOR}
    TSR_VERSION_MINOR=${PROJECT_VERSION_MINOR}
    TSR_VERSION_PATCH=${PROJECT_VERSION_PATCH})
include(cmake/generated.cmake)
include(cmake/driver.cmake)
include(cmake/install.cmake)
add_subdirectory(launcher)

if(TESSERA_PROGRAMS)
    add_subdirectory(bench)
    add_subdirectory(examples)
endif()

include(cmake/packages.cmake)

if(BUILD_TESTING)
    enable_testing()
    add_subdirectory(tests)
endif()
