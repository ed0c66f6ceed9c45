# SPDX-License-Identifier: GPL-3.0-or-later
smcim_add_pytests(${CMAKE_CURRENT_SOURCE_DIR} docs "SMCIM_BUILD_DIR=${PROJECT_BINARY_DIR}"
                  "UHD_MODULE_PATH=${PROJECT_BINARY_DIR}/tests/usrp/modules"
                  QT_QPA_PLATFORM=offscreen)
