# The program that scripts/test_capture.py and scripts/test_reports.py run.
add_executable(faulty_frames faulty_frames.c)
target_link_libraries(faulty_frames PRIVATE driver_support ${CMOCKA})
set_target_properties(faulty_frames PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
