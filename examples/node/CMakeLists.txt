# SPDX-License-Identifier: GPL-3.0-or-later
# Two firmwares for the emulated board: the sensor, and one that measures the node library.
cmake_minimum_required(VERSION 3.16)
project(smcim_sensor LANGUAGES C)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)

add_subdirectory(../../lib/node smcim_node)

foreach(name sensor costs)
  add_executable(${name} ${name}.c emulated_board.c)
  target_link_libraries(${name} PRIVATE smcim::node gcc)
  target_link_options(${name} PRIVATE -T${PROJECT_SOURCE_DIR}/emulated_board.ld)
  set_target_properties(${name} PROPERTIES SUFFIX .elf
                                           LINK_DEPENDS ${PROJECT_SOURCE_DIR}/emulated_board.ld)
endforeach()
