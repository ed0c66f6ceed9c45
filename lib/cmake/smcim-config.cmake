# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(smcim) gives smcim::smcim, the C library.
# find_package(smcim COMPONENTS blocks) also gives smcim::gnuradio-smcim, for C++ flowgraphs.
include("${CMAKE_CURRENT_LIST_DIR}/smcim-targets.cmake")

set(smcim_blocks_file "${CMAKE_CURRENT_LIST_DIR}/gnuradio-smcim-targets.cmake")
foreach(smcim_component IN LISTS smcim_FIND_COMPONENTS)
  if(smcim_component STREQUAL "blocks" AND EXISTS "${smcim_blocks_file}")
    if(POLICY CMP0148)
      cmake_policy(SET CMP0148 OLD) # GNU Radio's configuration uses FindPythonInterp
    endif()
    if(NOT TARGET gnuradio::gnuradio-runtime)
      find_package(Gnuradio 3.10 REQUIRED) # find_dependency would not see the policy
    endif()
    include("${smcim_blocks_file}")
    set(smcim_blocks_FOUND TRUE)
  elseif(smcim_FIND_REQUIRED_${smcim_component})
    set(smcim_FOUND FALSE)
    set(smcim_NOT_FOUND_MESSAGE "This installation has no component ${smcim_component}.")
  endif()
endforeach()
