# SPDX-License-Identifier: GPL-3.0-or-later
# Runs the kernels as compiled for aarch64 with NEON, and compares them with this machine's.

find_program(ARM_COMPILER aarch64-linux-gnu-gcc)
find_program(ARM_EMULATOR NAMES qemu-aarch64 qemu-aarch64-static)
if(NOT ARM_COMPILER OR NOT ARM_EMULATOR)
    add_test(NAME arm COMMAND ${CMAKE_COMMAND} -E echo "Needs aarch64-linux-gnu-gcc and qemu-aarch64")
    set_tests_properties(arm PROPERTIES SKIP_REGULAR_EXPRESSION Needs)
    return()
endif()

add_executable(trace_kernels trace_kernels.c)
target_link_libraries(trace_kernels PRIVATE papr_core papr_kernels_baseline)

set(core ${PROJECT_SOURCE_DIR}/lib/core)
set(sources ${CMAKE_CURRENT_SOURCE_DIR}/trace_kernels.c ${core}/simd/lanes/kernels.c
            ${core}/simd/lane_plan.c ${core}/simd/pruning.c ${core}/support/arena.c
            ${core}/support/error.c ${core}/coding/ldpc_matrices.c)
# It depends on the host's program, which is rebuilt whenever a source or header changes.
add_custom_command(
    OUTPUT trace_kernels_arm
    COMMAND ${ARM_COMPILER} -std=c11 -O3 -static -Wall -Wextra $<$<BOOL:${PAPR_WERROR}>:-Werror>
            -fno-math-errno -fno-trapping-math -fopenmp-simd -fcx-limited-range -ffp-contract=fast
            -D_XOPEN_SOURCE=700 -DVARIANT=baseline -DLANES=4 -I${core}
            -I${PROJECT_SOURCE_DIR}/include ${sources} -lm -o trace_kernels_arm
    DEPENDS trace_kernels ${sources}
    COMMAND_EXPAND_LISTS)
add_custom_target(arm_kernels ALL DEPENDS trace_kernels_arm)

add_test(NAME arm COMMAND sh -c "\"$0\" ./trace_kernels_arm | ./trace_kernels --compare"
                          ${ARM_EMULATOR})
set_tests_properties(arm PROPERTIES TIMEOUT 120)
