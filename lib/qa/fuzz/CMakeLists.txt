# SPDX-License-Identifier: GPL-3.0-or-later

# With libFuzzer if the library is instrumented for it, and otherwise as a test of seeded examples.
function(papr_add_fuzzer name examples)
    add_executable(fuzz_${name} fuzz_${name}.c ${ARGN})
    target_link_libraries(fuzz_${name} PRIVATE papr_core)
    if(PAPR_SANITIZE MATCHES fuzzer)
        target_sources(fuzz_${name} PRIVATE mutator.c)
        target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    else()
        target_sources(fuzz_${name} PRIVATE seeded.c)
        add_test(NAME fuzz_${name} COMMAND fuzz_${name} ${examples})
        set_tests_properties(fuzz_${name} PROPERTIES TIMEOUT 300)
    endif()
endfunction()

papr_add_fuzzer(method 600)
papr_add_fuzzer(layout 300)
papr_add_fuzzer(receiver 60 air.c)
papr_add_fuzzer(ldpc 200)
