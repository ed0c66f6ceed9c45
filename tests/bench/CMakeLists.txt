# SPDX-License-Identifier: GPL-3.0-or-later
# Each bench_*.c is a program that ./run bench runs.
# The floor is a shared library, so that the Python benchmarks can load it too.
find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)
add_library(floor SHARED floor.c)
target_compile_definitions(floor PRIVATE _POSIX_C_SOURCE=200809L)
target_link_libraries(floor PRIVATE PkgConfig::FFTW)

file(GLOB programs CONFIGURE_DEPENDS bench_*.c)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} ${program} stopwatch.c)
  target_link_libraries(${name} PRIVATE smcim_test_support floor)
endforeach()
