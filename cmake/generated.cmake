# Entry point prototypes and the dispatch, extension, feature and property tables come from vk.xml.
set(generated_folder ${PROJECT_BINARY_DIR}/generated/icd)
set(generated_files entry_points.h platform_entry_points.h tables.h tables.c)
list(TRANSFORM generated_files PREPEND ${generated_folder}/)
set(generator ${PROJECT_SOURCE_DIR}/icd/generate_tables.py)
set(extension_list ${PROJECT_SOURCE_DIR}/icd/extensions.txt)

add_custom_command(OUTPUT ${generated_files}
    COMMAND Python3::Interpreter ${generator} ${VULKAN_REGISTRY} ${extension_list} ${generated_folder}
    DEPENDS ${generator} ${VULKAN_REGISTRY} ${extension_list}
    COMMENT "Generating the Vulkan tables"
    VERBATIM)
add_custom_target(tsr_generated DEPENDS ${generated_files})
add_dependencies(tsr_icd tsr_generated)
target_sources(tsr_icd PRIVATE ${generated_files})

# The capture's page is part of the driver.
set(page ${PROJECT_SOURCE_DIR}/icd/capture/page.html)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} page_bytes HEX)
string(REGEX REPLACE "(..)" "0x\\1," page_bytes ${page_bytes})
file(CONFIGURE OUTPUT ${generated_folder}/capture/page.h
    CONTENT "static const unsigned char tsr_capture_page[] = {${page_bytes}};\n")
