# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(qa_threads EXCLUDE_FROM_ALL ../main.cc qa_core_threads.cc qa_block_threads.cc)
target_include_directories(qa_threads PRIVATE ..)
target_link_libraries(qa_threads PRIVATE gnuradio-papr gnuradio::gnuradio-fft PkgConfig::CPPUNIT)
target_compile_options(qa_threads PRIVATE -O0)

if(NOT PAPR_SANITIZE STREQUAL thread)
    return()
endif()
add_test(NAME threads COMMAND qa_threads)
set_tests_properties(
    threads PROPERTIES TIMEOUT 900 ENVIRONMENT
                       "TSAN_OPTIONS=suppressions='${CMAKE_CURRENT_SOURCE_DIR}/suppressions.txt'")
