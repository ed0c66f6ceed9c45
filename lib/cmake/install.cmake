# SPDX-License-Identifier: GPL-3.0-or-later
# What is installed, and where. Every path between installed files is relative, so a prefix can move.
include(CMakePackageConfigHelpers)
set(here ${CMAKE_CURRENT_LIST_DIR})
set(staged ${PROJECT_BINARY_DIR}/installed)
set(cmake_dir ${CMAKE_INSTALL_LIBDIR}/cmake/smcim)
set(data_dir ${CMAKE_INSTALL_DATADIR}/gr-smcim)
set(grc_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
set(CMAKE_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# The way from one installed folder to another. Each is absolute, or relative to the prefix.
function(smcim_path_between result from to)
  get_filename_component(from "${from}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
  get_filename_component(to "${to}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
  file(RELATIVE_PATH path "${from}" "${to}")
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

function(smcim_install_library name headers)
  install(TARGETS ${name} EXPORT ${name}-targets)
  install(EXPORT ${name}-targets NAMESPACE smcim:: DESTINATION ${cmake_dir})
  install(DIRECTORY include/${headers}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/${headers})
  smcim_path_between(headers_from_lib ${CMAKE_INSTALL_LIBDIR} ${CMAKE_INSTALL_INCLUDEDIR})
  configure_file(${here}/${name}.pc.in ${staged}/${name}.pc @ONLY)
  install(FILES ${staged}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

smcim_install_library(smcim smcim)
write_basic_package_version_file(${staged}/smcim-config-version.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES ${here}/smcim-config.cmake ${staged}/smcim-config-version.cmake
        DESTINATION ${cmake_dir})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)

if(SMCIM_GNURADIO)
  set(SMCIM_PYTHON_DIR "" CACHE STRING "Where Python packages go; empty: where Python looks")
  set(python_dir ${SMCIM_PYTHON_DIR})
  if(NOT python_dir)
    execute_process(COMMAND ${Python3_EXECUTABLE} ${here}/python_dir.py ${CMAKE_INSTALL_PREFIX}
                    OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
  set(package_dir ${python_dir}/gnuradio/smcim)

  smcim_install_library(gnuradio-smcim gnuradio/smcim)
  smcim_path_between(lib_from_package ${package_dir} ${CMAKE_INSTALL_LIBDIR})
  set_target_properties(_native PROPERTIES INSTALL_RPATH $ORIGIN/${lib_from_package})
  install(TARGETS _native DESTINATION ${package_dir})
  if(TARGET emulated_usrp)
    set_target_properties(emulated_usrp PROPERTIES INSTALL_RPATH $ORIGIN/${lib_from_package})
    install(TARGETS emulated_usrp DESTINATION ${package_dir})
  endif()
  install(DIRECTORY python_bindings/smcim/ DESTINATION ${package_dir} PATTERN __pycache__ EXCLUDE)
  smcim_path_between(packages_from_bin ${CMAKE_INSTALL_BINDIR} ${python_dir})
  configure_file(python_bindings/smcim.in ${staged}/smcim @ONLY)
  install(PROGRAMS ${staged}/smcim TYPE BIN)
  install(FILES python_bindings/smcim-gateway.service DESTINATION lib/systemd/system)
  install(DIRECTORY grc/ DESTINATION ${grc_dir})
  install(DIRECTORY examples DESTINATION ${data_dir} PATTERN __pycache__ EXCLUDE)
endif()

configure_file(${here}/after_install.cmake.in ${staged}/after_install.cmake @ONLY)
install(SCRIPT ${staged}/after_install.cmake)
add_custom_target(uninstall VERBATIM
                  COMMAND ${CMAKE_COMMAND} -DPREFIX=${CMAKE_INSTALL_PREFIX} -P ${here}/uninstall.cmake)
if(SMCIM_GNURADIO)
  include(${here}/package.cmake)
endif()
