find_library(CMOCKA cmocka REQUIRED)
tsr_compile_shaders(test_shaders)

# Runs a test program again with the checks on, where any report that it does not ask for ends it.
function(tsr_add_checked_test name)
    add_test(NAME checked_${name} COMMAND ${name})
    set_tests_properties(checked_${name} PROPERTIES LABELS checked TIMEOUT 600
        ENVIRONMENT "${test_environment};TESSERA_CHECK=abort")
endfunction()

# Makes a program and a test named KIND_X of each file KIND/X.c.
function(tsr_add_tests kind)
    file(GLOB sources CONFIGURE_DEPENDS ${kind}/*.c)
    foreach(source ${sources})
        cmake_path(GET source STEM stem)
        set(name ${kind}_${stem})
        add_executable(${name} ${source})
        add_dependencies(${name} test_shaders)
        target_link_libraries(${name} PRIVATE ${ARGN} ${CMOCKA})
        add_test(NAME ${name} COMMAND ${name})
        set_tests_properties(${name} PROPERTIES LABELS ${kind} TIMEOUT 600 ENVIRONMENT "${test_environment}")
        # The test of the caches counts compilations, and the checks add some.
        if(kind STREQUAL driver AND NOT stem STREQUAL caches)
            tsr_add_checked_test(${name})
        endif()
    endforeach()
endfunction()

# A library of the sources in one folder, which the tests of one kind share.
function(tsr_add_test_library name folder)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c)
    add_library(${name} STATIC ${PROJECT_BINARY_DIR}/empty.c ${sources})
    add_dependencies(${name} test_shaders)
    target_link_libraries(${name} PUBLIC ${ARGN})
endfunction()

set(test_environment VK_ICD_FILENAMES=${TSR_MANIFEST} VK_DRIVER_FILES=${TSR_MANIFEST} TESSERA_CACHE=off)

tsr_add_test_library(unit_support unit/support tsr_icd)
tsr_add_tests(unit unit_support)
add_subdirectory(fuzz)

tsr_add_test_library(driver_support support tsr_formats ${VULKAN_LOADER} PNG::PNG)
target_compile_definitions(driver_support PUBLIC
    TSR_TEST_MANIFEST="${TSR_MANIFEST}"
    TSR_TEST_VULKAN_HEADERS="${VULKAN_INCLUDE_DIR}/vulkan"
    TSR_TEST_LIBRARY="${PROJECT_BINARY_DIR}/libvulkan_tessera.so")
add_dependencies(driver_support vulkan_tessera)
tsr_add_tests(driver driver_support)
add_subdirectory(capture)
add_subdirectory(guest)
add_subdirectory(out_of_memory)
add_subdirectory(windows)

if(TESSERA_PROGRAMS AND NOT CMAKE_C_FLAGS MATCHES "-fsanitize")
    function(tsr_add_peer_test name script)
        add_test(NAME client_${name} COMMAND ${PROJECT_SOURCE_DIR}/scripts/${script} --no-setup ${ARGN})
        set_tests_properties(client_${name} PROPERTIES LABELS client TIMEOUT 600
            ENVIRONMENT BUILD_FOLDER=${PROJECT_BINARY_DIR})
    endfunction()
    foreach(client vulkaninfo vkcube vkmark dawn validation gfxreconstruct)
        tsr_add_peer_test(${client} clients ${client})
    endforeach()
    # Only the pictures are judged, never the times.
    tsr_add_peer_test(bench bench --driver tessera --driver lavapipe --rounds 1 --seconds 0
        --output bench-test resolve-srgb mesh-4x draws march)
endif()

file(GLOB script_tests CONFIGURE_DEPENDS scripts/test_*.py)
foreach(source ${script_tests})
    cmake_path(GET source STEM stem)
    string(REPLACE test_ script_ name ${stem})
    add_test(NAME ${name} COMMAND ${Python3_EXECUTABLE} -B ${source})
    set_tests_properties(${name} PROPERTIES LABELS script TIMEOUT 600
        ENVIRONMENT "${test_environment};BUILD_FOLDER=${PROJECT_BINARY_DIR}")
endforeach()
