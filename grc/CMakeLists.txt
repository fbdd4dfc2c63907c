# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE inputs CONFIGURE_DEPENDS *.yml *.py ${PROJECT_SOURCE_DIR}/python/papr/dsp/*.py)
list(APPEND inputs ${PROJECT_SOURCE_DIR}/python/papr/blocks/companion.py)

# The names of the files depend on the table of methods, so a stamp stands for them.
add_custom_command(
    OUTPUT blocks.stamp
    COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_BINARY_DIR}/python:$ENV{PYTHONPATH}
            ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/generate.py blocks
    COMMAND ${CMAKE_COMMAND} -E touch blocks.stamp
    DEPENDS ${inputs} papr papr_python
    COMMENT "Writing the GRC blocks"
    VERBATIM)
add_custom_target(papr_grc ALL DEPENDS blocks.stamp)

install(DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/blocks DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc)
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.grc
     ${PROJECT_SOURCE_DIR}/examples/python/*.py)
install(FILES ${examples} DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/papr)
