# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

# ctest starts these first, so that no core is left idle at the end.
set(long_tests test_command test_snippets test_flowgraphs test_packet_loss test_receiver_faults
               test_scenes test_monitor test_measure)
function(smcim_set_test_cost test name)
  if(name IN_LIST long_tests)
    set_tests_properties(${test} PROPERTIES COST 1000)
  endif()
endfunction()

# Makes a test of each test_*.py in `folder`. Further arguments are NAME=VALUE for its environment.
function(smcim_add_pytests folder label)
  # GNU Radio keeps caches and preferences in the home folder: leave the user's alone.
  set(home ${PROJECT_BINARY_DIR}/tests/home)
  file(MAKE_DIRECTORY ${home})
  file(GLOB scripts CONFIGURE_DEPENDS ${folder}/test_*.py)
  foreach(script ${scripts})
    get_filename_component(name ${script} NAME_WE)
    add_test(NAME ${label}/${name}
             COMMAND ${PROJECT_BINARY_DIR}/with-smcim python3 -m pytest -q ${script})
    set_tests_properties(${label}/${name} PROPERTIES LABELS ${label}
                                                     ENVIRONMENT "HOME=${home};${ARGN}")
    smcim_set_test_cost(${label}/${name} ${name})
  endforeach()
endfunction()

if(SMCIM_FUZZ)
  set(folders fuzz)
elseif(SMCIM_GNURADIO)
  set(folders c bench fuzz flowgraph usrp docs)
  smcim_add_pytests(python python)
else()
  set(folders c)
endif()
foreach(folder ${folders})
  file(GLOB present CONFIGURE_DEPENDS ${folder}/CMakeLists.txt)
  if(present)
    add_subdirectory(${folder})
  endif()
endforeach()

# Only this benchmark needs liquid-dsp.
if(TARGET bench_channeliser)
  find_library(LIQUID liquid)
  if(LIQUID)
    target_link_libraries(bench_channeliser PRIVATE ${LIQUID})
  else()
    set_target_properties(bench_channeliser PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
endif()
