# SPDX-License-Identifier: GPL-3.0-or-later
smcim_add_pytests(${CMAKE_CURRENT_SOURCE_DIR} flowgraph "SMCIM_BUILD_DIR=${PROJECT_BINARY_DIR}")

# test_install.py builds these. They are listed here for the linter's sake.
add_library(consumers OBJECT EXCLUDE_FROM_ALL consumer/flowgraph.cc ../../examples/packet.c)
target_link_libraries(consumers PRIVATE gnuradio-smcim)
