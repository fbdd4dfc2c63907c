# SPDX-License-Identifier: GPL-3.0-or-later

# gr_papr finds papr_bench and its package by paths from itself, so it is written once for each tree.
set(libexec ../lib/bench)
set(packages ../python)
configure_file(gr_papr.in ${PROJECT_BINARY_DIR}/bin/gr_papr @ONLY)

file(RELATIVE_PATH libexec ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/gr-papr)
get_filename_component(packages ${PAPR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH packages ${CMAKE_INSTALL_FULL_BINDIR} ${packages})
configure_file(gr_papr.in gr_papr @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_papr TYPE BIN)

# With bin first on PATH, these names start the Python that has GNU Radio.
foreach(name python python3)
    configure_file(python.in ${PROJECT_BINARY_DIR}/bin/${name} @ONLY)
endforeach()

file(GLOB_RECURSE commands CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/papr/cli/*.py)
add_custom_command(
    OUTPUT gr_papr.1
    COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_BINARY_DIR}/python:$ENV{PYTHONPATH}
            ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/man_page.py gr_papr.1
    DEPENDS man_page.py ${commands} papr_python
    COMMENT "Writing the man page"
    VERBATIM)
add_custom_target(papr_man_page ALL DEPENDS gr_papr.1)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/gr_papr.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
