# SPDX-License-Identifier: GPL-3.0-or-later
"""Today's headers against the released ones: nothing has gone or moved, and structs can grow."""
import re
import subprocess
from pathlib import Path

import pytest
from gnuradio import smcim

RELEASES = sorted(Path(__file__).parent.glob("1.*"))
TODAY = Path(__file__).parents[3] / "include"


def code(folder):
    text = "".join(path.read_text() for path in sorted(folder.rglob("*.h")))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)


def structs(folder):
    """The declarations of each struct's fields."""
    found = re.findall(r"typedef struct \{([^{}]*)\} (\w+);", code(folder))
    return {name: [" ".join(field.split()) for field in body.split(";")[:-1]]
            for body, name in found}


def signatures(folder):
    """Of exported functions, callbacks and virtual methods, without their parameters' names."""
    found = re.findall(r"^ *((?:SMCIM_API|typedef \w+ \(|virtual)[^;{]*);", code(folder),
                       re.MULTILINE)
    return [" ".join(re.sub(r"\w+(?=,|\)( = 0)?$)", "", each).split()) for each in found]


def run_c(folder, body, scratch):
    includes = [f"#include <smcim/{path.name}>" for path in folder.glob("smcim/*.h")]
    source = "\n".join([*includes, "#include <stdio.h>", "int main(void) {", *body, "}"])
    subprocess.run(["cc", "-xc", "-", "-I", folder, "-o", scratch / "probe"], input=source,
                   text=True, check=True)
    return subprocess.check_output([scratch / "probe"], text=True)


def layouts(folder, scratch):
    """Each struct that callers fill: its size, and where each of its fields ends."""
    body = []
    for name, fields in structs(folder).items():
        if fields[0] == "size_t struct_size":
            body.append(f'printf("\\n{name} %zu", sizeof({name}));')
            body += [f'printf(" %zu", offsetof({name}, {field}) + sizeof((({name} *)0)->{field}));'
                     for field in re.findall(r"(\w+)(?:\[\w+\])*;", ";".join(fields) + ";")]
    lines = map(str.split, run_c(folder, body, scratch).strip().splitlines())
    return {name: (int(size), list(map(int, ends))) for name, size, *ends in lines}


each_release = pytest.mark.parametrize("released", RELEASES, ids=lambda folder: folder.name)


@each_release
def test_a_struct_has_only_grown_at_its_end(released):
    old, new = structs(released), structs(TODAY)
    assert len(old) > 10
    assert {name: new[name][:len(fields)] for name, fields in old.items()} == old


@each_release
def test_every_function_is_declared_as_it_was(released):
    old, new = signatures(released), signatures(TODAY)
    assert len(old) > 80 and set(old) - set(new) == set()
    virtual = [each for each in old if each.startswith("virtual")]
    assert [each for each in new if each.startswith("virtual")][:len(virtual)] == virtual


@each_release
def test_no_setting_can_be_mistaken_for_padding(released, tmp_path):
    old, new = layouts(released, tmp_path), layouts(TODAY, tmp_path)
    assert len(old) >= 5
    assert [name for name, (size, ends) in new.items() if ends[-1] != size] == []
    for name, (old_size, old_ends) in old.items():
        added = list(zip(structs(TODAY)[name], new[name][1]))[len(old_ends):]
        assert [field for field, end in added if end <= old_size] in ([], ["int reserved"])


def test_the_headers_and_the_library_agree_on_the_version(tmp_path):
    printed = run_c(TODAY, ['printf("%d.%d.%d %d", SMCIM_VERSION_MAJOR, SMCIM_VERSION_MINOR,',
                            "SMCIM_VERSION_PATCH, SMCIM_VERSION_NUMBER);"], tmp_path)
    major, minor, patch = map(int, smcim.__version__.split("."))
    assert printed == f"{smcim.__version__} {major}{minor:02}{patch:02}"
    assert (major, minor) > (1, 1)
