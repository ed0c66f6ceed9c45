# SPDX-License-Identifier: GPL-3.0-or-later
"""An installed copy, used from elsewhere with nothing set but what the installer prints."""
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = os.environ.get("SMCIM_BUILD_DIR", ROOT / "build")
# The system's tools, after those of the environment that holds GNU Radio, such as conda's.
PATH = f"{sys.prefix}/bin:/usr/local/bin:/usr/bin:/bin"


def shell(script, folder):
    result = subprocess.run(["sh", "-ec", script], cwd=folder, text=True, capture_output=True,
                            env={"PATH": PATH, "HOME": str(folder)})
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def quoted(path):
    return shlex.quote(str(path))


def install(folder):
    """Installs under folder/prefix, and returns the lines that the user is told to run."""
    printed = shell(f"cmake --install {quoted(BUILD)} --prefix prefix", folder)
    return "".join(re.findall(r"export .*\n", printed))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    (folder / "settings").write_text(install(folder))
    return folder


def test_the_command_carries_a_file_with_nothing_set(home):
    shell("""seq 300 > notes.txt
             prefix/bin/smcim tx notes.txt --preset 2x2 --output air.sigmf-meta
             prefix/bin/smcim rx air.sigmf-meta --output notes.out""", home)
    assert (home / "notes.out").read_bytes() == (home / "notes.txt").read_bytes()


def test_the_emulated_radio_is_there_with_nothing_set(home):
    assert "listening" in shell("""prefix/bin/smcim rx --radio b210 --args type=emulated \
        --freq 868.1e6 --timeout 0.2 2>&1 || true""", home)


def test_python_loads_the_installed_libraries_only(home):
    maps = shell(f""". ./settings; {quoted(sys.executable)} -c '
from gnuradio import smcim
print(open("/proc/self/maps").read())'""", home)
    loaded = set(re.findall(r"/.*smcim.*", maps))
    assert len(loaded) == 3 and all(path.startswith(f"{home}/prefix/") for path in loaded)


def test_grcc_finds_the_blocks_for_an_installed_example(home):
    shell(""". ./settings; seq 100 > sent
             grcc -o . prefix/share/gr-smcim/examples/packet_link.grc""", home)
    shell(f". ./settings; {quoted(sys.executable)} packet_link.py --source sent", home)
    assert (home / "received").read_bytes() == (home / "sent").read_bytes()


def test_programs_build_through_find_package_and_pkg_config(home):
    printed = shell(f""". ./settings
        cmake -S {quoted(ROOT)}/tests/flowgraph/consumer -B consumer >&2
        cmake --build consumer >&2
        consumer/packet; consumer/flowgraph
        cc -std=c11 -pedantic-errors prefix/share/gr-smcim/examples/packet.c -o packet \
            $(pkg-config --cflags --libs smcim)
        c++ $(find consumer -name flowgraph.cc.o) -o flowgraph \
            $(pkg-config --libs gnuradio-smcim)
        ./packet; ./flowgraph""", home)
    assert re.fullmatch('("Hello from C" at .*\n3 packets\nmethod = "guess".*\n){2}', printed)


def test_libsmcim_has_a_soname_needs_no_gnuradio_and_exports_its_headers_only(home):
    (library,) = map(quoted, home.rglob("libsmcim.so"))
    dynamic = shell(f"readelf --dynamic {library}", home)
    assert "soname: [libsmcim.so.1]" in dynamic and "gnuradio" not in dynamic
    headers = "".join(path.read_text() for path in home.glob("prefix/include/smcim/*.h"))
    declared = re.findall(r"^SMCIM_(?:NODE_)?API [^(]*?(\w+)\(", headers, re.MULTILINE)
    assert shell(f"nm -D --defined-only -j {library}", home).split() == sorted(declared)


def test_uninstall_removes_what_was_installed_and_nothing_else(tmp_path):
    install(tmp_path)
    theirs = tmp_path / "prefix/share/gnuradio/grc/blocks/smcim_mine.block.yml"
    theirs.touch()
    shell(f"prefix/bin/smcim info; {quoted(ROOT)}/run uninstall --prefix prefix", tmp_path)
    left = list((tmp_path / "prefix").rglob("*"))
    assert [path for path in left if not path.is_dir() or "smcim" in path.name] == [theirs]


def test_a_module_of_another_pybind11_fails_the_build_with_that_cause(tmp_path):
    shutil.copytree(Path(BUILD) / "python", tmp_path / "python")
    (native,) = tmp_path.rglob("_native*.so")
    native.write_bytes(re.sub(rb"(__pybind11_internals_v)\d", rb"\g<1>0", native.read_bytes()))
    done = subprocess.run([sys.executable, ROOT / "lib/cmake/check_import.py", tmp_path / "python"],
                          text=True, capture_output=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert re.search("pybind11 has the ABI v[1-9].*this build's has v0", done.stderr)


def test_in_a_conda_environment_run_asks_conda_for_what_is_missing_and_never_apt(tmp_path):
    shell("""mkdir conda-meta bin
        touch conda-meta/gnuradio-core-3.10.12.0-py_6.json conda-meta/furo-2024.8.6-py_2.json
        touch conda-meta/sphinx-basic-ng-1.0-py_3.json
        for tool in micromamba apt-get dpkg-query sudo; do
            printf '#!/bin/sh\\necho %s "$@" >> calls\\n' $tool > bin/$tool; chmod +x bin/$tool
        done""", tmp_path)
    calls = shell(f"CONDA_PREFIX=$PWD PATH=$PWD/bin:$PATH {quoted(ROOT)}/run packages docs; "
                  "cat calls", tmp_path)
    assert re.fullmatch("micromamba install .* -c conda-forge sphinx myst-parser\n", calls)
