# The licence notices of what is linked in, and the .deb and .tar.gz that "cpack" makes.
tsr_ask_llvm(llvm_version --version)
string(REGEX MATCH "^[0-9]+" llvm_major ${llvm_version})
find_file(LLVM_LICENSE NAMES copyright LICENSE.TXT LICENSE NO_DEFAULT_PATH
    PATHS /usr/share/doc/llvm-${llvm_major}-dev /usr/share/licenses/llvm /usr/share/licenses/llvm-libs)
find_file(XXHASH_LICENSE NAMES copyright LICENSE NO_DEFAULT_PATH
    PATHS /usr/share/doc/libxxhash-dev /usr/share/licenses/xxhash /usr/share/licenses/xxhash-libs)
find_file(APACHE_LICENSE Apache-2.0 PATHS /usr/share/common-licenses NO_DEFAULT_PATH)

set(documents ${CMAKE_INSTALL_DATAROOTDIR}/doc/tessera)
install(FILES LICENSE DESTINATION ${documents} RENAME copyright)
install(FILES README.md DESTINATION ${documents})
install(DIRECTORY docs DESTINATION ${documents})

if(NOT LLVM_LICENSE OR NOT XXHASH_LICENSE)
    message(STATUS "No packages can be made until LLVM_LICENSE and XXHASH_LICENSE name those libraries' notices")
    return()
endif()
install(FILES ${LLVM_LICENSE} DESTINATION ${documents} RENAME LICENSE.LLVM)
install(FILES ${XXHASH_LICENSE} DESTINATION ${documents} RENAME LICENSE.xxHash)
if(APACHE_LICENSE) # Debian's notice of LLVM only refers to this text.
    install(FILES ${APACHE_LICENSE} DESTINATION ${documents} RENAME LICENSE.Apache-2.0)
endif()

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_NAME tessera)
set(CPACK_PACKAGE_CONTACT "The Tessera project")
set(CPACK_PACKAGE_FILE_NAME tessera-${PROJECT_VERSION}-linux-x86_64)
set(CPACK_PACKAGE_DESCRIPTION "Tessera renders without a GPU, for tests and CI. It is not put on the Vulkan loader's
search path: a program gets it only when started by tessera-run.")
set(CPACK_STRIP_FILES ON)
set(CPACK_THREADS 0)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libvulkan1)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libxcb1, libxcb-shm0, libx11-xcb1, libwayland-client0")
include(CPack)
