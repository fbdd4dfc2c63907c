# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(papr_core PRIVATE dispatch.c fft.c lane_plan.c peak_bounds.c pruning.c sum_bounds.c transform.c)

# Builds the one source of the lane kernels for one instruction set, into `target`.
function(papr_add_kernels target variant lanes)
    add_library(papr_kernels_${variant} STATIC ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/lanes/kernels.c)
    target_link_libraries(papr_kernels_${variant} PRIVATE papr_core_settings)
    target_compile_definitions(papr_kernels_${variant} PRIVATE VARIANT=${variant} LANES=${lanes})
    target_compile_options(papr_kernels_${variant} PRIVATE -ffp-contract=fast ${ARGN})
    target_link_libraries(${target} PRIVATE papr_kernels_${variant})
endfunction()

papr_add_kernels(papr_core baseline 4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    papr_add_kernels(papr_core avx2 8 -mavx2 -mfma)
    papr_add_kernels(papr_core avx512 16 -mavx512f -mavx512dq -mavx512bw -mfma)
    target_compile_definitions(papr_core PRIVATE PAPR_X86_KERNELS)
endif()
