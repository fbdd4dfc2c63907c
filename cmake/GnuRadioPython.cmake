# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, the Python that can import it, and where that Python looks for packages.

function(papr_imports_gnuradio result python)
    execute_process(COMMAND ${python} -c "import gnuradio.gr" RESULT_VARIABLE status
                    OUTPUT_QUIET ERROR_QUIET)
    string(COMPARE EQUAL "${status}" 0 imports)
    set(${result} ${imports} PARENT_SCOPE)
endfunction()

set(ENABLE_TESTING OFF CACHE INTERNAL "Keeps GNU Radio's configuration from asking for Boost.Test")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)

# GNU Radio's configuration sets PYTHON_EXECUTABLE to the interpreter that it was built for.
set(PAPR_PYTHON "" CACHE FILEPATH "The Python that has GNU Radio; found if left empty")
if(PAPR_PYTHON)
    set(candidates ${PAPR_PYTHON})
else()
    find_program(PAPR_PYTHON_ON_PATH python3)
    mark_as_advanced(PAPR_PYTHON_ON_PATH)
    set(candidates ${PYTHON_EXECUTABLE} /usr/bin/python3 ${PAPR_PYTHON_ON_PATH})
endif()
foreach(candidate IN LISTS candidates)
    papr_imports_gnuradio(found ${candidate})
    if(found)
        set_property(CACHE PAPR_PYTHON PROPERTY VALUE ${candidate})
        break()
    endif()
endforeach()
if(NOT found)
    message(FATAL_ERROR "None of these can import gnuradio.gr: ${candidates}. Name a Python that "
                        "can with -DPAPR_PYTHON=, or build libpapr alone with -DPAPR_BLOCKS=OFF.")
endif()

set(Python3_EXECUTABLE ${PAPR_PYTHON})
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
set(PYBIND11_NOPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)

# Two extensions share their classes only if pybind11 gives them the same key. conda-forge builds
# GNU Radio with the compiler's name left out of it, so there we must too.
execute_process(
    COMMAND ${PAPR_PYTHON} -c "import gnuradio.gr.gr_python as module; print(module.__file__, end='')"
    OUTPUT_VARIABLE gnuradio_extension)
file(STRINGS "${gnuradio_extension}" bare_key REGEX "^__pybind11_internals_v[0-9]+(_libstdcpp|_libcpp)?__$")
if(bare_key)
    set(papr_pybind11_definitions PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
endif()

set(PAPR_PYTHON_DIR "" CACHE STRING "Where Python packages are installed; found if left empty")
if(NOT PAPR_PYTHON_DIR)
    execute_process(
        COMMAND ${PAPR_PYTHON} -c [[
import os, site, sys
prefix = sys.argv[1]
searched = (os.path.relpath(path, prefix) for path in site.getsitepackages())
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((path for path in searched if path.startswith("lib")), usual), end="")
]] ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE PAPR_PYTHON_DIR)
endif()
