# SPDX-License-Identifier: GPL-3.0-or-later
# A user's project, which test_install.py builds against the installed module.
cmake_minimum_required(VERSION 3.18...3.31)
project(consumer C CXX)
find_package(smcim 1.0 REQUIRED COMPONENTS blocks)

add_executable(packet ../../../examples/packet.c)
target_link_libraries(packet smcim::smcim)
add_executable(flowgraph flowgraph.cc)
target_link_libraries(flowgraph smcim::gnuradio-smcim)
