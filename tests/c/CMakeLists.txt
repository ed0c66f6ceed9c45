# SPDX-License-Identifier: GPL-3.0-or-later
# The folders mirror lib/, and each test_*.c in them is a cmocka program. The sources here are
# shared helpers.
find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB_RECURSE programs CONFIGURE_DEPENDS test_*.c)
file(GLOB helpers CONFIGURE_DEPENDS *.c)

add_library(smcim_test_support STATIC ${helpers} $<TARGET_OBJECTS:smcim_objects>)
target_link_libraries(smcim_test_support PUBLIC smcim_objects PkgConfig::CMOCKA)
target_include_directories(smcim_test_support PUBLIC .)
target_compile_definitions(smcim_test_support PUBLIC TEST_DATA="${PROJECT_SOURCE_DIR}/tests/data"
                           $<$<BOOL:${SMCIM_SANITIZE}>:SMCIM_SANITIZED>)

foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE smcim_test_support)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES LABELS c)
  smcim_set_test_cost(${name} ${name})
endforeach()
target_link_options(test_out_of_memory PRIVATE -Wl,--wrap=aligned_alloc)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS packet/rx/mechanisms.h)
file(STRINGS packet/rx/mechanisms.h wrapped REGEX "^WRAP")
list(TRANSFORM wrapped REPLACE "^WRAP[^,]*, ([a-z_]+).*" "-Wl,--wrap=\\1")
target_link_options(test_scenes PRIVATE ${wrapped})

add_subdirectory(released)
