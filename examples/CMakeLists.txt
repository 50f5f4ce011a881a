tsr_compile_shaders(example_shaders)

add_executable(tessera-example knot.c)
add_dependencies(tessera-example example_shaders)
target_link_libraries(tessera-example PRIVATE tsr_headers ${VULKAN_LOADER} PNG::PNG)
set_target_properties(tessera-example PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS tessera-example)
