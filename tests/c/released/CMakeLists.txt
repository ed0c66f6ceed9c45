# SPDX-License-Identifier: GPL-3.0-or-later
# Programs built on the headers that were released as 1.0 and 1.1, which are never edited, and run
# on today's libraries. With SMCIM_SANITIZE, both sides are under AddressSanitizer.
function(smcim_add_old_program name release library)
  add_executable(${name} ${ARGN})
  target_include_directories(${name} PRIVATE ${release})
  target_compile_definitions(${name} PRIVATE _DEFAULT_SOURCE)
  # As a file: the target would bring today's headers with it.
  target_link_libraries(${name} PRIVATE $<TARGET_LINKER_FILE:${library}> PkgConfig::CMOCKA m)
  set_property(TARGET ${name} APPEND PROPERTY BUILD_RPATH $<TARGET_FILE_DIR:${library}>)
  add_dependencies(${name} ${library})
  add_test(NAME released/${name} COMMAND ${name})
  set_tests_properties(released/${name} PROPERTIES LABELS released)
endfunction()

smcim_add_old_program(old_program 1.0 smcim old_program.c old_link.c)
smcim_add_old_program(old_gateway 1.1 smcim old_gateway.c old_link.c)

# The link's part of the library as it would be with one more field in smcim_link_config.
set(link_header ${PROJECT_SOURCE_DIR}/include/smcim/link.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${link_header})
file(READ ${link_header} text)
string(REPLACE "} smcim_link_config;" "    double added[3];\n} smcim_link_config;" text "${text}")
file(GENERATE OUTPUT grown/smcim/link.h CONTENT "${text}")
set(sources link.c preset.c codebook.c cpm.c constellation.c antenna_pairs.c)
list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/lib/link/)
pkg_check_modules(VOLK REQUIRED IMPORTED_TARGET volk)
add_library(new_host OBJECT new_host.c)
set_target_properties(new_host PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(new_host PUBLIC ${CMAKE_CURRENT_BINARY_DIR}/grown
                           ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)
target_compile_options(new_host PUBLIC -O0 -fopenmp-simd -Wno-psabi -Wno-missing-field-initializers)
file(GLOB core CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/core/*.c)
add_library(grown_link SHARED ${sources} ${core})
target_link_libraries(grown_link PRIVATE new_host PkgConfig::VOLK m)
set_target_properties(grown_link PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # linted as the library's
smcim_add_old_program(old_plugin 1.0 grown_link old_plugin.c old_link.c)

if(SMCIM_GNURADIO)
  smcim_add_old_program(old_flowgraph 1.0 gnuradio-smcim old_flowgraph.cc)
  target_link_libraries(old_flowgraph PRIVATE $<TARGET_LINKER_FILE:smcim> gnuradio::gnuradio-runtime)
  set_property(TARGET old_flowgraph APPEND PROPERTY BUILD_RPATH $<TARGET_FILE_DIR:smcim>)
  target_compile_options(old_flowgraph PRIVATE -O0 $<$<CXX_COMPILER_ID:GNU>:-fsanitize=address>)
  target_link_options(old_flowgraph PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fsanitize=address>)
  # GNU Radio never frees its symbols. It also writes to the home folder.
  set_tests_properties(released/old_flowgraph PROPERTIES ENVIRONMENT
                       "ASAN_OPTIONS=detect_leaks=0;HOME=${CMAKE_CURRENT_BINARY_DIR}")
  smcim_add_pytests(${CMAKE_CURRENT_SOURCE_DIR} released)
endif()
