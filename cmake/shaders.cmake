# Compiles each GLSL file under the current folder. "tests/shaders/flat.vert" becomes the header
# "tests/shaders/flat.vert.h", which defines the array flat_vert. A *.glsl file is only for #include.
# A line "// glslang: OPTION..." in a shader replaces the default options.
function(tsr_compile_shaders target)
    file(GLOB_RECURSE shaders CONFIGURE_DEPENDS *.vert *.geom *.frag *.comp)
    file(GLOB_RECURSE includes CONFIGURE_DEPENDS *.glsl)
    set(headers)
    foreach(shader ${shaders})
        file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${shader})
        cmake_path(GET shader FILENAME name)
        string(MAKE_C_IDENTIFIER ${name} array)
        file(STRINGS ${shader} options REGEX "^// glslang: " LIMIT_COUNT 1)
        if(NOT options)
            set(options "--target-env vulkan1.1")
        endif()
        string(REPLACE "// glslang: " "" options "${options}")
        separate_arguments(options)
        set(header ${PROJECT_BINARY_DIR}/generated/${path}.h)
        cmake_path(GET header PARENT_PATH folder)
        file(MAKE_DIRECTORY ${folder})
        add_custom_command(OUTPUT ${header}
            COMMAND ${GLSLANG} --quiet -V ${options} --vn ${array} -o ${header} ${shader}
            DEPENDS ${shader} ${includes}
            COMMENT "Compiling ${path}"
            VERBATIM)
        list(APPEND headers ${header})
    endforeach()
    add_custom_target(${target} DEPENDS ${headers})
endfunction()
