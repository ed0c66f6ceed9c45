# SPDX-License-Identifier: GPL-3.0-or-later
smcim_add_pytests(${CMAKE_CURRENT_SOURCE_DIR} usrp QT_QPA_PLATFORM=offscreen)
