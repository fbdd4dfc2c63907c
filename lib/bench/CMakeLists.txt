# SPDX-License-Identifier: GPL-3.0-or-later

add_executable(papr_bench frames.c main.c measure.c plain.c plain_clipping.c plain_predistorter.c
                          plain_selection.c predistorter.c pruning.c stages.c workload.c)
# The library's own objects, since --pruning times kernels that the shared library hides.
target_link_libraries(papr_bench PRIVATE papr_core PkgConfig::VOLK)
# The plain versions may multiply complex numbers without C's checks for Inf, as the kernels do.
target_compile_options(papr_bench PRIVATE $<$<C_COMPILER_ID:GNU>:-fcx-limited-range>)

install(TARGETS papr_bench DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/gr-papr)

if(PAPR_BLOCKS)
    add_subdirectory(soapy)
endif()

if(PAPR_TESTS)
    add_test(NAME bench COMMAND ${CMAKE_COMMAND} -DBENCH=$<TARGET_FILE:papr_bench>
                                -P ${CMAKE_CURRENT_SOURCE_DIR}/check.cmake)
    set_tests_properties(bench PROPERTIES TIMEOUT 120)
endif()
