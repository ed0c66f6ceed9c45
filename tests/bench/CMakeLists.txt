# SPDX-License-Identifier: GPL-3.0-or-later
# Each bench_*.c is a program that ./run bench runs.
file(GLOB programs CONFIGURE_DEPENDS bench_*.c)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} ${program} stopwatch.c)
  target_link_libraries(${name} PRIVATE smcim_test_support)
endforeach()
