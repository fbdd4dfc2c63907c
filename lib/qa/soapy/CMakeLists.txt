# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(SOAPYSDR REQUIRED IMPORTED_TARGET SoapySDR)

add_library(papr_file_radio MODULE file_radio.cc)
target_link_libraries(papr_file_radio PRIVATE PkgConfig::SOAPYSDR)
target_compile_options(papr_file_radio PRIVATE -O0)
# A directory of its own, since SoapySDR loads every module on SOAPY_SDR_PLUGIN_PATH.
set_target_properties(papr_file_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/soapy)
