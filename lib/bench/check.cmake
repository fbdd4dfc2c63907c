# SPDX-License-Identifier: GPL-3.0-or-later
# Checks that both versions of each method reach the same PAPR, and that bad options are refused.
# No time is judged.

execute_process(COMMAND ${BENCH} --fft-len 64 --seconds 0 OUTPUT_VARIABLE report
                RESULT_VARIABLE status)
string(REGEX MATCHALL "\"ours_papr_db\":[0-9.]+,\"plain_papr_db\":[0-9.]+" pairs "${report}")
list(LENGTH pairs count)
if(NOT status EQUAL 0 OR NOT count EQUAL 5)
    message(FATAL_ERROR "Expected five results, but got status ${status} and ${report}")
endif()
foreach(pair IN LISTS pairs)
    string(REGEX REPLACE ".*:([0-9]+)\\.([0-9]+),.*:([0-9]+)\\.([0-9]+)" "\\1\\2 - \\3\\4" difference
                         ${pair})
    math(EXPR millidecibels ${difference})
    if(millidecibels GREATER 300 OR millidecibels LESS -300)
        message(FATAL_ERROR "The versions differ by over 0.3 dB in ${pair} of ${report}")
    endif()
endforeach()

foreach(option --fft-len=17 --fft-len=x --method=other --threads=0 --threads=1.5 --seconds=nan
               --seconds --colour stray)
    execute_process(COMMAND ${BENCH} ${option} OUTPUT_VARIABLE report ERROR_VARIABLE reason
                    RESULT_VARIABLE status)
    if(NOT status EQUAL 2 OR NOT report STREQUAL "" OR NOT reason MATCHES "^papr_bench: ")
        message(FATAL_ERROR "${option} gave status ${status}, '${report}' and '${reason}'")
    endif()
endforeach()
