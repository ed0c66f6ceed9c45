# SPDX-License-Identifier: GPL-3.0-or-later
# The emulated USRP, a UHD device module. It lies in the Python package, which hands it to UHD.
# In UHD's own module folder, every program that drives a real radio would load it.
pkg_check_modules(UHD IMPORTED_TARGET uhd)
if(NOT UHD_FOUND)
  message(WARNING "UHD's headers were not found (on Debian: libuhd-dev): no emulated radio is built.")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(emulated_usrp MODULE ${sources})
target_link_libraries(emulated_usrp PRIVATE smcim PkgConfig::UHD)
set_target_properties(emulated_usrp PROPERTIES CXX_VISIBILITY_PRESET hidden
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python/gnuradio/smcim)
add_dependencies(product emulated_usrp)
smcim_compile_as_one(emulated_usrp)

# Version 1.1 built it here, and a UHD_MODULE_PATH left from then would load that one first.
file(REMOVE_RECURSE ${PROJECT_BINARY_DIR}/tests/usrp/modules)
