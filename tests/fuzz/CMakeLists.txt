# Every shader of the tests is a seed.
set(folder ${PROJECT_SOURCE_DIR}/tests/shaders)
file(GLOB_RECURSE shaders CONFIGURE_DEPENDS RELATIVE ${folder} ${folder}/*.vert ${folder}/*.geom ${folder}/*.frag
    ${folder}/*.comp)
foreach(shader ${shaders})
    cmake_path(GET shader FILENAME name)
    string(MAKE_C_IDENTIFIER ${name} array)
    string(APPEND shader_includes "#include \"tests/shaders/${shader}.h\"\n")
    string(APPEND shader_arrays " X(${array})")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/tests/fuzz/test_shaders.h
    CONTENT "${shader_includes}#define FOR_EACH_TEST_SHADER(X)${shader_arrays}\n")

# Each X.c is a libFuzzer target, fuzz_X. Other builds compile it too, so that it does not rot.
file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source ${sources})
    cmake_path(GET source STEM stem)
    if(TESSERA_FUZZERS)
        add_executable(fuzz_${stem} ${source})
        target_link_options(fuzz_${stem} PRIVATE -fsanitize=fuzzer)
    else()
        add_library(fuzz_${stem} OBJECT ${source})
    endif()
    target_link_libraries(fuzz_${stem} PRIVATE tsr_jit)
endforeach()
add_dependencies(fuzz_spirv test_shaders)
