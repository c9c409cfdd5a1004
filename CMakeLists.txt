# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
include(cmake/MatchGnuradio.cmake)
project(gr-farlock VERSION 0.2.0 LANGUAGES CXX C)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)

option(FARLOCK_WERROR "Treat compiler warnings as errors" OFF)
add_compile_options(-Wall -Wextra $<$<BOOL:${FARLOCK_WERROR}>:-Werror>)

option(FARLOCK_SANITIZE "Check addresses and undefined behaviour at run time" OFF)
if(FARLOCK_SANITIZE)
    add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -O1 -g1 -D_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
if(Gnuradio_VERSION VERSION_LESS 3.10.5)
    message(WARNING "gr-farlock is written for GNU Radio 3.10.5 or later, and this is ${Gnuradio_VERSION}. "
                    "If the build or the import fails, that is the likely cause.")
endif()
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
pkg_check_modules(FFTW3F_PC REQUIRED IMPORTED_TARGET fftw3f)
find_library(FFTW3F_THREADS fftw3f_threads HINTS ${FFTW3F_PC_LIBRARY_DIRS} REQUIRED)
find_package(Threads REQUIRED)

if(SKBUILD)
    # A wheel keeps the library inside the package, and has no use for headers.
    set(CMAKE_INSTALL_LIBDIR gnuradio/farlock)
    set(CMAKE_INSTALL_BINDIR ${SKBUILD_SCRIPTS_DIR})
    set(CMAKE_INSTALL_DATADIR gnuradio/farlock/share)
    set(FARLOCK_PYTHON_DIR . CACHE STRING "")
endif()

add_subdirectory(lib)
add_subdirectory(python/farlock)

install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/farlock USE_SOURCE_PERMISSIONS)
if(NOT SKBUILD)
    include(CMakePackageConfigHelpers)
    set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-farlock)
    write_basic_package_version_file(gnuradio-farlockConfigVersion.cmake COMPATIBILITY SameMajorVersion)
    install(DIRECTORY include/ TYPE INCLUDE)
    install(EXPORT gnuradio-farlockTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
    install(FILES cmake/gnuradio-farlockConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-farlockConfigVersion.cmake
            DESTINATION ${config_dir})
    add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
endif()
