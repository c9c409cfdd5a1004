# SPDX-License-Identifier: GPL-3.0-or-later
# Bindings load only if Python, compiler and pybind11 are those that GNU Radio was built with, and
# the first ones on the path often are not. This runs before project() to choose the first two.

if(NOT PYTHON_EXECUTABLE)
    find_program(FARLOCK_PATH_PYTHON python3)
    set(candidates /usr/bin/python3 ${FARLOCK_PATH_PYTHON})
    if(DEFINED ENV{CONDA_PREFIX})
        list(PREPEND candidates "$ENV{CONDA_PREFIX}/bin/python3")
    endif()
    foreach(candidate IN LISTS candidates)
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

# Keep in step with requires-python in pyproject.toml.
set(oldest_python 3.11)
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "import sys; print('%d.%d' % sys.version_info[:2], end='')"
                OUTPUT_VARIABLE python_version)
if(NOT python_version)
    message(FATAL_ERROR "PYTHON_EXECUTABLE is ${PYTHON_EXECUTABLE}, which does not run.")
elseif(python_version VERSION_LESS oldest_python)
    set(old_python ${PYTHON_EXECUTABLE})
    unset(PYTHON_EXECUTABLE CACHE) # so that the next attempt looks again
    message(FATAL_ERROR "gr-farlock needs Python ${oldest_python} or later, but GNU Radio runs under "
                        "${python_version} here (${old_python}). Use a newer system, such as Debian 12, "
                        "or activate a conda environment that has GNU Radio and a newer Python.")
endif()
message(STATUS "GNU Radio's Python: ${PYTHON_EXECUTABLE}")

# A conda environment has its own GNU Radio, and names its compiler in CXX.
set(config_info gnuradio-config-info)
set(compiler_is_chosen ${CMAKE_CXX_COMPILER})
get_filename_component(python_folder ${PYTHON_EXECUTABLE} DIRECTORY)
if(DEFINED ENV{CONDA_PREFIX} AND python_folder STREQUAL "$ENV{CONDA_PREFIX}/bin")
    list(PREPEND CMAKE_PREFIX_PATH "$ENV{CONDA_PREFIX}")
    set(config_info ${python_folder}/gnuradio-config-info)
    string(APPEND compiler_is_chosen "$ENV{CXX}")
endif()

execute_process(COMMAND ${config_info} --cxx OUTPUT_VARIABLE gnuradio_compiler ERROR_QUIET)
execute_process(COMMAND ${config_info} --pybind OUTPUT_VARIABLE GNURADIO_PYBIND_VERSION
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT compiler_is_chosen AND gnuradio_compiler MATCHES "\\) ([0-9]+)\\.[0-9]+\\.[0-9]+")
    find_program(FARLOCK_GNURADIO_CXX g++-${CMAKE_MATCH_1})
    if(FARLOCK_GNURADIO_CXX)
        set(CMAKE_CXX_COMPILER ${FARLOCK_GNURADIO_CXX})
    else()
        message(WARNING "GNU Radio was built with g++-${CMAKE_MATCH_1}, which is not installed. "
                        "With another compiler the import may fail with 'unknown base type gr::block'.")
    endif()
endif()
