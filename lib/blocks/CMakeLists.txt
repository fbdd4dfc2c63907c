# SPDX-License-Identifier: GPL-3.0-or-later
find_library(FFTW3F_THREADS_LIBRARY fftw3f_threads HINTS ${FFTW3F_LIBRARY_DIRS} REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-papr SHARED ${sources})
add_library(gnuradio::gnuradio-papr ALIAS gnuradio-papr)
target_link_libraries(
    gnuradio-papr
    PUBLIC papr gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft ${FFTW3F_THREADS_LIBRARY} PkgConfig::FFTW3F)
target_compile_features(gnuradio-papr PUBLIC cxx_std_17)
# The blocks hold no arithmetic, and most of their build time goes on GNU Radio's headers.
target_compile_options(gnuradio-papr PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(
    gnuradio-papr
    PROPERTIES UNITY_BUILD ON
               UNITY_BUILD_BATCH_SIZE 0
               VERSION ${PROJECT_VERSION}
               SOVERSION ${PROJECT_VERSION_MAJOR}
               INSTALL_RPATH $ORIGIN)

papr_install_package(
    gnuradio-papr gnuradio "GNU Radio blocks for non-contiguous OFDM with low PAPR"
    "set(ENABLE_TESTING OFF)\nfind_dependency(Gnuradio 3.10)\nfind_dependency(papr HINTS \${CMAKE_CURRENT_LIST_DIR}/../papr)"
    "papr gnuradio-runtime")
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
