# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
target_sources(papr_core PRIVATE ${sources})

# Every file rows/FAMILY/NAME.c is a row of the table, which lists them in this order.
set(rows "")
foreach(family selection reservation clipping signs sidelobes joint)
    file(GLOB files rows/${family}/*.c)
    foreach(path ${files})
        get_filename_component(name ${path} NAME_WE)
        string(APPEND rows " row(${name})")
    endforeach()
endforeach()
file(CONFIGURE OUTPUT method_rows.h CONTENT "#define METHODS(row)${rows}\n")
target_include_directories(papr_core PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
