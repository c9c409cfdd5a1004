# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS core/*.cc)
add_library(farlock-core STATIC ${core_sources})
# The search's files read no heavy header, and its fits each have their own constants of one name.
list(FILTER core_sources EXCLUDE REGEX /core/search/)
farlock_group_sources(farlock-core 8 ${core_sources})
target_include_directories(farlock-core PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(farlock-core PUBLIC Eigen3::Eigen gnuradio::gnuradio-fft Volk::volk PkgConfig::FFTW3F_PC ${FFTW3F_THREADS} Threads::Threads)
# Without these, every complex product and square root goes through a library call.
target_compile_options(farlock-core PRIVATE -fno-math-errno -fno-trapping-math $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

# The library and the bindings each hold a copy. GCC exports its dispatched functions in spite of
# their visibility, and one copy would then resolve the other's before it is ready.
target_link_options(farlock-core INTERFACE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,libfarlock-core.a>)

# Vectors are passed only to functions that are inlined, so their calling convention is of no concern.
target_compile_options(farlock-core PRIVATE -Wno-psabi)

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-farlock SHARED ${block_sources})
farlock_group_sources(gnuradio-farlock 7 ${block_sources})
target_include_directories(gnuradio-farlock PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(gnuradio-farlock PUBLIC gnuradio::gnuradio-runtime PRIVATE farlock-core)
target_compile_features(gnuradio-farlock PUBLIC cxx_std_17)
if(NOT SKBUILD) # a wheel cannot hold links
    set_target_properties(gnuradio-farlock PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()
install(TARGETS gnuradio-farlock EXPORT gnuradio-farlockTargets LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
