# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, and the Python that it was built for, which need not be the first on the PATH.

if(POLICY CMP0148)
  cmake_policy(SET CMP0148 OLD) # GNU Radio's configuration uses FindPythonInterp
endif()
find_package(Gnuradio 3.10 QUIET COMPONENTS fft)
if(NOT Gnuradio_FOUND)
  message(FATAL_ERROR "GNU Radio 3.10 was not found. Install it (on Debian: gnuradio-dev), or "
                      "build libsmcim alone with -DSMCIM_GNURADIO=OFF.")
endif()

# GNU Radio's own configuration names its interpreter in PYTHON_EXECUTABLE.
if(NOT Python3_EXECUTABLE)
  foreach(candidate ${PYTHON_EXECUTABLE} /usr/bin/python3 python3)
    execute_process(COMMAND ${candidate} -c "import gnuradio.gr" RESULT_VARIABLE status
                    OUTPUT_QUIET ERROR_QUIET)
    if(status EQUAL 0)
      find_program(Python3_EXECUTABLE ${candidate})
      break()
    endif()
  endforeach()
endif()
if(NOT Python3_EXECUTABLE)
  message(FATAL_ERROR "No python3 imports gnuradio.gr. Name one with -DPython3_EXECUTABLE=PATH.")
endif()
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)

# Types pass between modules only if both were built with the same pybind11: look beside GNU Radio.
find_package(pybind11 CONFIG REQUIRED HINTS ${Gnuradio_DIR}/../../.. ${Gnuradio_DIR}/../../../..)
