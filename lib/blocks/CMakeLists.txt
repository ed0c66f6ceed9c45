# SPDX-License-Identifier: GPL-3.0-or-later
# libgnuradio-smcim: the C blocks, and the adapter that runs them.
file(GLOB sources CONFIGURE_DEPENDS *.c ../gr_c/*.cc)
add_library(gnuradio-smcim SHARED ${sources})
target_include_directories(gnuradio-smcim PRIVATE ..)
target_link_libraries(gnuradio-smcim PUBLIC smcim gnuradio::gnuradio-runtime
                                     PRIVATE gnuradio::gnuradio-fft m)
target_compile_features(gnuradio-smcim INTERFACE cxx_std_17)
target_link_options(gnuradio-smcim PRIVATE
                    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(gnuradio-smcim PROPERTIES
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                      C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden)
add_dependencies(product gnuradio-smcim)
smcim_compile_as_one(gnuradio-smcim)
