# SPDX-License-Identifier: GPL-3.0-or-later
# The package gnuradio.smcim and the `smcim` command, laid out in the build tree as when installed.
set(package_dir ${PROJECT_BINARY_DIR}/python/gnuradio/smcim)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
Python3_add_library(_native MODULE WITH_SOABI ${sources})
target_link_libraries(_native PRIVATE gnuradio-smcim pybind11::headers)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package_dir}
                                         CXX_VISIBILITY_PRESET hidden)
add_dependencies(product _native)
smcim_compile_as_one(_native)

# pybind11 shares types only between modules with the same tag. The tag names the compiler, although
# clang and every GCC agree on the ABI, and conda leaves it empty. So take GNU Radio's.
execute_process(COMMAND ${Python3_EXECUTABLE} -c
                "from gnuradio.gr import gr_python; print(gr_python.__file__, end='')"
                OUTPUT_VARIABLE gr_python)
file(STRINGS "${gr_python}" internals REGEX "__pybind11_internals_v" LIMIT_COUNT 1)
if(internals MATCHES "__pybind11_internals_v[0-9]+([a-z0-9_]*)__")
  target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="${CMAKE_MATCH_1}"
                                             PYBIND11_STDLIB="" PYBIND11_BUILD_ABI="")
endif()

# Links, not copies, so that an edit needs no build.
file(MAKE_DIRECTORY ${package_dir} ${PROJECT_BINARY_DIR}/bin)
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/smcim smcim/[a-z]*
     smcim/_*.py)
foreach(entry ${entries})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/smcim/${entry} ${package_dir}/${entry} SYMBOLIC)
endforeach()

# With GNU Radio's __init__.py here, the build comes before a copy that is installed beside GNU Radio.
get_filename_component(gnuradio_init ${gr_python}/../../__init__.py ABSOLUTE)
file(CREATE_LINK ${gnuradio_init} ${package_dir}/../__init__.py SYMBOLIC)

set(packages_from_bin ../python)
configure_file(smcim.in ${PROJECT_BINARY_DIR}/bin/smcim @ONLY)
configure_file(python3.in ${PROJECT_BINARY_DIR}/bin/python3 @ONLY)
configure_file(with-smcim.in ${PROJECT_BINARY_DIR}/with-smcim @ONLY)

# A module that cannot be imported is not built. One with sanitizers loads only after their library.
if(NOT CMAKE_CROSSCOMPILING AND NOT SMCIM_SANITIZE AND NOT CMAKE_CXX_FLAGS MATCHES -fsanitize)
  set(check ${PROJECT_SOURCE_DIR}/lib/cmake/check_import.py)
  add_custom_command(OUTPUT imported DEPENDS _native ${check} VERBATIM
                     COMMENT "Importing gnuradio.smcim"
                     COMMAND ${Python3_EXECUTABLE} ${check} ${PROJECT_BINARY_DIR}/python
                     COMMAND ${CMAKE_COMMAND} -E touch imported)
  add_custom_target(import_check ALL DEPENDS imported)
  add_dependencies(product import_check)
endif()
