# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18...3.31)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/smcim/version.h)
file(STRINGS include/smcim/version.h version REGEX "^#define SMCIM_VERSION_[A-Z]+ [0-9]+$")
list(TRANSFORM version REPLACE "[^0-9]" "")
list(JOIN version . version)
project(gr-smcim VERSION ${version} LANGUAGES C
        DESCRIPTION "Multi-antenna LPWAN radio with code and spatial index modulation")

find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA QUIET IMPORTED_TARGET cmocka)

option(SMCIM_GNURADIO "Build the blocks, the Python package and the command; OFF: libsmcim only" ON)
option(BUILD_TESTING "Build the tests and benchmarks" ${CMOCKA_FOUND})
option(SMCIM_WERROR "Treat compiler warnings as errors" OFF)
option(SMCIM_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(SMCIM_FUZZ "Build the libFuzzer programs, with the sanitizers; needs clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra $<$<COMPILE_LANGUAGE:C>:-Wshadow>
                    $<$<BOOL:${SMCIM_WERROR}>:-Werror>)
# `omp simd` is a wish: clang warns of each loop that it leaves as it is.
add_compile_options($<$<C_COMPILER_ID:Clang>:-Wno-pass-failed>)

if(SMCIM_SANITIZE OR SMCIM_FUZZ)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=address,undefined)
endif()
if(SMCIM_FUZZ)
  # In a test's short run, more optimisation takes longer to compile than it saves.
  add_compile_options(-O1 -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp)
endif()

include(GNUInstallDirs)
set(CMAKE_INSTALL_RPATH $ORIGIN)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # for libraries outside the system's folders, as in conda

if(SMCIM_GNURADIO)
  enable_language(CXX)
  set(CMAKE_CXX_STANDARD 17)
  set(CMAKE_CXX_EXTENSIONS OFF)
  # No sample is computed in C++, so it is optimised only as far as compiles quickly.
  add_compile_options($<$<AND:$<COMPILE_LANGUAGE:CXX>,$<CONFIG:Release>>:-O1>)
  include(lib/cmake/find_gnuradio.cmake)
endif()

# Most of the time for a C++ file goes to the headers of pybind11, GNU Radio and UHD, in the compiler
# and in the linter. So a target's C++ files are read as one, and may not share a private name.
function(smcim_compile_as_one target)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cc$")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${target})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

# All that is installed, and nothing that only the tests need.
add_custom_target(product)

add_subdirectory(lib)
if(SMCIM_GNURADIO)
  add_subdirectory(python_bindings)
endif()
include(lib/cmake/install.cmake)
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
