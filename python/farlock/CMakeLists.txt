# SPDX-License-Identifier: GPL-3.0-or-later
# The pybind11 beside GNU Radio comes first; one from pip is usually another version.
find_package(pybind11 REQUIRED CONFIG HINTS ${Gnuradio_DIR}/../.. ${Gnuradio_DIR}/../../../..)
if(GNURADIO_PYBIND_VERSION AND NOT pybind11_VERSION VERSION_EQUAL GNURADIO_PYBIND_VERSION)
    message(WARNING "GNU Radio was built with pybind11 ${GNURADIO_PYBIND_VERSION}, but ${pybind11_VERSION} "
                    "was found. If the import fails, set pybind11_DIR to the former.")
endif()

# Debian's Python looks in dist-packages, with the minor version only under /usr/local.
execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c "
import os, site, sys
prefix = sys.argv[1].rstrip('/') + '/lib'
known = [path for path in site.getsitepackages() if path.startswith(prefix)]
fallback = 'lib/python%d.%d/site-packages' % sys.version_info[:2]
print(os.path.relpath(known[0], sys.argv[1]) if known else fallback, end='')"
            ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE default_python_dir)
set(FARLOCK_PYTHON_DIR "" CACHE STRING "Python's folder under the prefix; empty: ask Python")
if(NOT FARLOCK_PYTHON_DIR)
    set(FARLOCK_PYTHON_DIR ${default_python_dir})
endif()
set(package_dir ${FARLOCK_PYTHON_DIR}/gnuradio/farlock)

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(farlock_python NO_EXTRAS ${binding_sources})
list(FILTER binding_sources EXCLUDE REGEX /streams.cc$) # which has flags of its own
farlock_group_sources(farlock_python 5 ${binding_sources})
# pybind11's casters move from Eigen matrices that it is about to fill.
target_compile_options(farlock_python PRIVATE -O1 $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
set_source_files_properties(bindings/streams.cc PROPERTIES COMPILE_OPTIONS "-O3;-Wno-psabi")
target_link_libraries(farlock_python PRIVATE gnuradio-farlock farlock-core)
file(RELATIVE_PATH package_to_lib /${package_dir} /${CMAKE_INSTALL_LIBDIR})
set_target_properties(farlock_python PROPERTIES INSTALL_RPATH "$ORIGIN/${package_to_lib}")

install(TARGETS farlock_python LIBRARY DESTINATION ${package_dir})
install(DIRECTORY ./ DESTINATION ${package_dir} FILES_MATCHING PATTERN *.py PATTERN *.pyi PATTERN py.typed
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

# Users cannot write under /usr/local, and Python would compile every module at every start.
if(NOT SKBUILD)
    install(CODE "execute_process(COMMAND \"${PYTHON_EXECUTABLE}\" -m compileall -q
        \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package_dir}\")")
endif()

# What `farlock doctor` compares with the system that it finds.
file(RELATIVE_PATH package_to_grc /${package_dir} /${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
configure_file(${PROJECT_SOURCE_DIR}/cmake/build.json.in build.json @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/build.json DESTINATION ${package_dir})

if(SKBUILD)
    set(launcher_python python) # pip fills in its own, which finds the package by itself
    set(bin_to_python .)
else()
    set(launcher_python ${PYTHON_EXECUTABLE})
    file(RELATIVE_PATH bin_to_python /${CMAKE_INSTALL_BINDIR} /${FARLOCK_PYTHON_DIR})
endif()
configure_file(${PROJECT_SOURCE_DIR}/cmake/farlock.in farlock @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/farlock DESTINATION ${CMAKE_INSTALL_BINDIR})
