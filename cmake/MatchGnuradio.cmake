# SPDX-License-Identifier: GPL-3.0-or-later
# Bindings load only if Python, compiler and pybind11 are those that GNU Radio was built with, and
# the first ones on the path often are not. This runs before project() to choose the first two.

if(NOT PYTHON_EXECUTABLE)
    find_program(FARLOCK_PATH_PYTHON python3)
    foreach(candidate /usr/bin/python3 ${FARLOCK_PATH_PYTHON})
        execute_process(COMMAND ${candidate} -c "from gnuradio import gr"
                        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(NOT failed)
            set(PYTHON_EXECUTABLE ${candidate} CACHE FILEPATH "The Python that GNU Radio runs under")
            break()
        endif()
    endforeach()
    if(NOT PYTHON_EXECUTABLE)
        message(FATAL_ERROR "No python3 here imports GNU Radio. Install it, or set PYTHON_EXECUTABLE.")
    endif()
endif()

execute_process(COMMAND gnuradio-config-info --cxx OUTPUT_VARIABLE gnuradio_compiler ERROR_QUIET)
execute_process(COMMAND gnuradio-config-info --pybind OUTPUT_VARIABLE GNURADIO_PYBIND_VERSION
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT CMAKE_CXX_COMPILER AND gnuradio_compiler MATCHES "\\) ([0-9]+)\\.[0-9]+\\.[0-9]+")
    find_program(FARLOCK_GNURADIO_CXX g++-${CMAKE_MATCH_1})
    if(FARLOCK_GNURADIO_CXX)
        set(CMAKE_CXX_COMPILER ${FARLOCK_GNURADIO_CXX})
    else()
        message(WARNING "GNU Radio was built with g++-${CMAKE_MATCH_1}, which is not installed. "
                        "With another compiler the import may fail with 'unknown base type gr::block'.")
    endif()
endif()
