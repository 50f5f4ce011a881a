# Swapchains on each window system, against servers that the tests start.
function(tsr_add_window_test system)
    add_executable(windows_${system} ${system}.c frames.c)
    target_link_libraries(windows_${system} PRIVATE driver_support ${CMOCKA} ${ARGN})
    set_target_properties(windows_${system} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
    add_test(NAME windows_${system} COMMAND windows_${system})
    set_tests_properties(windows_${system} PROPERTIES LABELS driver TIMEOUT 600 ENVIRONMENT "${test_environment}")
    tsr_add_checked_test(windows_${system})
endfunction()

tsr_add_window_test(headless)
tsr_add_window_test(x11 X11 xcb)
tsr_add_window_test(wayland wayland-client wayland-server)
