# SPDX-License-Identifier: GPL-3.0-or-later
# libsmcim: all of the signal processing, with no need of GNU Radio.
include(CheckCCompilerFlag)
find_package(Threads REQUIRED)
pkg_check_modules(VOLK REQUIRED IMPORTED_TARGET volk)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f>=3.3.8)
find_library(FFTW_THREADS fftw3f_threads HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS node/*.c core/*.c dsp/*.c link/*.c channel/*.c
                                            packet/*.c gateway/*.c analysis/*.c)

# Tests and benchmarks link the objects, so they reach what the shared library hides.
add_library(smcim_objects OBJECT ${sources})
if(SMCIM_SANITIZE)
  # Checks of scope would keep the FFT's butterflies out of registers, and slow every test.
  set_source_files_properties(dsp/vector_128.c dsp/vector_256.c dsp/vector_512.c
                              PROPERTIES COMPILE_OPTIONS -fno-sanitize-address-use-after-scope)
endif()
if(FFTW_VERSION VERSION_LESS 3.3.9)
  set_source_files_properties(dsp/fftw_planner.c PROPERTIES COMPILE_DEFINITIONS SMCIM_FFTW_3_3_8)
endif()
set_target_properties(smcim_objects PROPERTIES POSITION_INDEPENDENT_CODE ON
                                               C_VISIBILITY_PRESET hidden)
target_include_directories(smcim_objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(smcim_objects PUBLIC _POSIX_C_SOURCE=200809L)
target_compile_options(smcim_objects PUBLIC -fopenmp-simd -Wno-psabi
                                     PRIVATE -fno-math-errno -fno-trapping-math)
# With "fast", clang fuses a vector loop and its remainder differently, so cuts change the rounding.
target_compile_options(smcim_objects PRIVATE -ffp-contract=$<IF:$<C_COMPILER_ID:Clang>,on,fast>)
check_c_compiler_flag(-fcx-limited-range HAVE_CX_LIMITED_RANGE)
if(HAVE_CX_LIMITED_RANGE)
  target_compile_options(smcim_objects PRIVATE -fcx-limited-range)
endif()
target_link_libraries(smcim_objects PUBLIC PkgConfig::VOLK PkgConfig::FFTW ${FFTW_THREADS}
                                           Threads::Threads m)

add_library(smcim SHARED)
target_link_libraries(smcim PRIVATE smcim_objects)
target_include_directories(smcim PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                        $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(smcim PROPERTIES VERSION ${PROJECT_VERSION}
                                       SOVERSION ${PROJECT_VERSION_MAJOR})
add_dependencies(product smcim)

if(SMCIM_GNURADIO)
  add_subdirectory(blocks)
  add_subdirectory(emulator)
endif()
