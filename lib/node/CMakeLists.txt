# SPDX-License-Identifier: GPL-3.0-or-later
# The node library alone, for any C11 compiler. A firmware project takes it with add_subdirectory
# and links to smcim::node. libsmcim compiles the same files by itself.
cmake_minimum_required(VERSION 3.16)
project(smcim_node LANGUAGES C)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(smcim_node STATIC ${sources})
add_library(smcim::node ALIAS smcim_node)
target_compile_features(smcim_node PRIVATE c_std_11)
target_include_directories(smcim_node PUBLIC ../../include PRIVATE ..)
