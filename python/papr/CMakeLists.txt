# SPDX-License-Identifier: GPL-3.0-or-later
set(staged_package ${PROJECT_BINARY_DIR}/python/gnuradio/papr)
set(package_destination ${PAPR_PYTHON_DIR}/gnuradio/papr)

file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi py.typed)
list(FILTER modules EXCLUDE REGEX "^qa/")

# The build tree holds links, so an edit needs no build. PYTHONPATH=build/python finds them.
file(GLOB_RECURSE outdated ${staged_package}/*.py ${staged_package}/*.pyi)
if(outdated)
    file(REMOVE ${outdated})
endif()
foreach(module IN LISTS modules)
    get_filename_component(folder ${module} DIRECTORY)
    file(MAKE_DIRECTORY ${staged_package}/${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${staged_package}/${module} SYMBOLIC)
    install(FILES ${module} DESTINATION ${package_destination}/${folder})
endforeach()

add_subdirectory(bindings)
