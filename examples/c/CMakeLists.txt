# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(example_reduce reduce.c)
target_link_libraries(example_reduce PRIVATE papr::papr)

if(PAPR_TESTS)
    add_test(NAME example_reduce COMMAND example_reduce)
    set_tests_properties(example_reduce PROPERTIES TIMEOUT 60)
endif()
