# SPDX-License-Identifier: GPL-3.0-or-later
# Each fuzz_*.c is a libFuzzer program. As a test it makes a short, seeded run.
set(runs_fuzz_config 10000)
set(runs_fuzz_header 20000)
set(runs_fuzz_node 3000)
set(runs_fuzz_receiver 500)

file(GLOB programs CONFIGURE_DEPENDS fuzz_*.c)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE smcim_objects)
  if(SMCIM_FUZZ)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    add_test(NAME ${name} COMMAND ${name} -seed=1 -runs=${runs_${name}} -max_len=256 -len_control=0
                                  -verbosity=0)
  else()
    # Never built here: it only gives clang-tidy a command line.
    set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
endforeach()
