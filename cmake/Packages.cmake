# SPDX-License-Identifier: GPL-3.0-or-later
# The CMake packages and pkg-config files through which other projects link our libraries, and the
# uninstall target. Every path in them is relative, so an installed tree can be moved.

include(CMakePackageConfigHelpers)

# Exports the library `name` as namespace::name. `needs` is the CMake that finds what it depends
# on, and `requires` names the same for pkg-config.
function(papr_install_package name namespace description needs requires)
    set(folder ${CMAKE_INSTALL_LIBDIR}/cmake/${name})
    set(templates ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
    file(RELATIVE_PATH to_headers ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
    configure_file(${templates}/Config.cmake.in ${name}Config.cmake @ONLY)
    configure_file(${templates}/library.pc.in ${name}.pc @ONLY)
    write_basic_package_version_file(${name}ConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
    install(TARGETS ${name} EXPORT ${name})
    install(EXPORT ${name} NAMESPACE ${namespace}:: FILE ${name}Targets.cmake DESTINATION ${folder})
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}Config.cmake
                  ${CMAKE_CURRENT_BINARY_DIR}/${name}ConfigVersion.cmake DESTINATION ${folder})
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

if(NOT TARGET uninstall)
    add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake
                      WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
endif()
