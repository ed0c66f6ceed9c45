# SPDX-License-Identifier: GPL-3.0-or-later
# The .deb. Configure with the prefix /usr and run cpack, as ./run package does.
set(CPACK_GENERATOR DEB)
set(CPACK_SET_DESTDIR ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-smcim developers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "GNU Radio blocks, a C library, a Python package and the smcim command\nfor SM-CIM, STBC-SM-CIM and ESTBC-SM-CIM, with examples.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS gnuradio-dev)

# The bindings load only in the Python that they were built for.
math(EXPR next_minor "${Python3_VERSION_MINOR} + 1")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, python3 (>= 3.${Python3_VERSION_MINOR}~), \
python3 (<< 3.${next_minor}), python3-numpy, python3-matplotlib, python3-tqdm, libisal2")

# Python's byte code is made on installing, and must not be left behind.
file(WRITE ${staged}/postinst "#!/bin/sh\nset -e\nldconfig\npy3compile -p gr-smcim\n")
file(WRITE ${staged}/prerm "#!/bin/sh\nset -e\npy3clean -p gr-smcim\n")
file(WRITE ${staged}/postrm "#!/bin/sh\nset -e\nldconfig\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${staged}/postinst ${staged}/prerm ${staged}/postrm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
