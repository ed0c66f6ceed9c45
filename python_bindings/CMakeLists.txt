# SPDX-License-Identifier: GPL-3.0-or-later
# The package gnuradio.smcim and the `smcim` command, laid out in the build tree as when installed.
set(package_dir ${PROJECT_BINARY_DIR}/python/gnuradio/smcim)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
Python3_add_library(_native MODULE WITH_SOABI ${sources})
target_link_libraries(_native PRIVATE gnuradio-smcim pybind11::headers)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package_dir}
                                         CXX_VISIBILITY_PRESET hidden)
target_compile_definitions(_native PRIVATE SMCIM_VERSION="${PROJECT_VERSION}")
add_dependencies(product _native)

# Links, not copies, so that an edit needs no build.
file(MAKE_DIRECTORY ${package_dir} ${PROJECT_BINARY_DIR}/bin)
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/smcim smcim/[a-z]*
     smcim/_*.py)
foreach(entry ${entries})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/smcim/${entry} ${package_dir}/${entry} SYMBOLIC)
endforeach()

set(packages_from_bin ../python)
configure_file(smcim.in ${PROJECT_BINARY_DIR}/bin/smcim @ONLY)
configure_file(python3.in ${PROJECT_BINARY_DIR}/bin/python3 @ONLY)
configure_file(with-smcim.in ${PROJECT_BINARY_DIR}/with-smcim @ONLY)
