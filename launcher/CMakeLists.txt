file(RELATIVE_PATH data_dir ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})

add_executable(tessera-run tessera_run.c)
add_dependencies(tessera-run vulkan_tessera)
target_link_libraries(tessera-run PRIVATE tsr_base)
target_compile_definitions(tessera-run PRIVATE
    TSR_VERSION="${PROJECT_VERSION}"
    TSR_INSTALLED_MANIFEST="${data_dir}/tessera/icd.json")
set_target_properties(tessera-run PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

install(TARGETS tessera-run)
install(FILES tessera-run.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
