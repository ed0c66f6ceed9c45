# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(UHD REQUIRED IMPORTED_TARGET uhd)

# UHD loads every file in a module folder, so the emulator has one to itself.
set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
file(GLOB sources CONFIGURE_DEPENDS emulator/*.cc)
add_library(emulated_usrp MODULE ${sources})
target_link_libraries(emulated_usrp PRIVATE smcim PkgConfig::UHD)
set_target_properties(emulated_usrp PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${modules})
smcim_compile_as_one(emulated_usrp)

smcim_add_pytests(${CMAKE_CURRENT_SOURCE_DIR} usrp "UHD_MODULE_PATH=${modules}"
                  QT_QPA_PLATFORM=offscreen)
