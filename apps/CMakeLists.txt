# SPDX-License-Identifier: GPL-3.0-or-later

# gr_papr finds papr_bench by a path from itself, so it is written once for each tree.
set(libexec ../lib/bench)
configure_file(gr_papr.in ${PROJECT_BINARY_DIR}/bin/gr_papr @ONLY)

file(RELATIVE_PATH libexec ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/gr-papr)
configure_file(gr_papr.in gr_papr @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_papr TYPE BIN)

# With bin first on PATH, these names start the Python that has GNU Radio.
foreach(name python python3)
    configure_file(python.in ${PROJECT_BINARY_DIR}/bin/${name} @ONLY)
endforeach()
