# The manifest stays out of the loader's search path, so that no program gets Tessera without asking for it.
set(manifest_dir ${CMAKE_INSTALL_DATADIR}/tessera)
file(RELATIVE_PATH library_dir ${CMAKE_INSTALL_FULL_DATADIR}/tessera ${CMAKE_INSTALL_FULL_LIBDIR})
tsr_write_manifest(${PROJECT_BINARY_DIR}/install/icd.json ${library_dir}/libvulkan_tessera.so)

install(TARGETS vulkan_tessera LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(FILES ${PROJECT_BINARY_DIR}/install/icd.json DESTINATION ${manifest_dir})
