# The programs that tests/scripts/test_guest.py and test_settings.py run.
function(tsr_add_guest name)
    add_executable(${name} main.c process.c threads.c workloads.c)
    target_link_libraries(${name} PRIVATE driver_support ${CMOCKA})
    target_compile_options(${name} PRIVATE ${ARGN})
    target_link_options(${name} PRIVATE ${ARGN})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
endfunction()

tsr_add_guest(guest_app)
if(NOT CMAKE_C_FLAGS MATCHES "-fsanitize")
    tsr_add_guest(guest_app_leak -fsanitize=leak)
    tsr_add_guest(guest_app_thread -fsanitize=thread)
endif()
