set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
tsr_compile_shaders(bench_shaders)

add_executable(tessera-bench compute.c gpu.c main.c pass.c workloads.c)
add_dependencies(tessera-bench bench_shaders)
target_link_libraries(tessera-bench PRIVATE tsr_headers ${VULKAN_LOADER} PNG::PNG m)

add_executable(compare-pictures compare_pictures.c)
target_link_libraries(compare-pictures PRIVATE PNG::PNG)
