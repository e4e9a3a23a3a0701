"""Whatever a user's method reads, a change of it reruns what used it. A crash is named."""

import hashlib
import importlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from flows import snakemake

from dcknap.study.outside.facts import first_change
from dcknap.study.outside.programs import Programs

WATCH = """
import json
from dcknap.model.functions import load_function
from dcknap.study.outside.watching import Watch
with Watch().listening() as facts:
    load_function("my.py:run")()
print(json.dumps(facts))
"""
CHECK = "import json, sys; from dcknap.study.outside.facts import first_change as f; print(f(json.load(sys.stdin)))"  # noqa: E501
PROGRAM = "#!/bin/sh\necho 1\n"
LIBRARY = {
    "lib/theirs.py": "",
    "lib/theirs-1.dist-info/top_level.txt": "theirs",
    "lib/theirs-1.dist-info/METADATA": "Name: theirs\nVersion: 1",
}
#: The body of the user's function, its other files, and the file that then changes.
WAYS = {
    "its own file": ("pass", {}, "my.py"),
    "a module beside it": ("import near", {"near.py": ""}, "near.py"),
    "sys.path": ("sys.path.append('f' + 'ar'); import it", {"far/it.py": ""}, "far/it.py"),
    "importlib": ("importlib.import_module('ne' + 'ar')", {"near.py": ""}, "near.py"),
    "runpy": ("import runpy; runpy.run_path('a' + '.py')", {"a.py": ""}, "a.py"),
    "a data file": ("open(f'table_{2}.txt').read()", {"table_2.txt": "1"}, "table_2.txt"),
    "a file that was missing": ("os.path.exists('x') or try_open('y' + 'z')", {}, "yz"),
    "a new file in a folder": ("glob.glob('data/*')", {"data/a": ""}, "data/b"),
    "a compiled reader": ("import pyarrow; pyarrow.OSFile('t.bin')", {"t.bin": "1"}, "t.bin"),
    "a program": ("call(['./pro' + 'gram'])", {"program": PROGRAM}, "program"),
    "a program on the PATH": ("call(['theirs'])", {"bin/theirs": PROGRAM}, "bin/theirs"),
    "a shell line": ("os.system('true | ./program >/dev/null')", {"program": PROGRAM}, "program"),
    "an argument": ("call(['cat', f'{1}.txt'])", {"1.txt": ""}, "1.txt"),
    "a script's program": (
        "call(['sh', 'outer.sh'])",
        {"outer.sh": "./program", "program": PROGRAM},
        "program",
    ),
    "a program's data": (
        "call(['./program'])",
        {"program": "#!/bin/sh\ncat table.txt", "table.txt": ""},
        "table.txt",
    ),
    "a script's module": (
        "call([sys.executable, 'script.py'])",
        {"script.py": "from near import X", "near.py": "X = 1"},
        "near.py",
    ),
    "a file that was only asked about": ("os.path.exists('f' + 'lag')", {}, "flag"),
    "a file's size": ("import pathlib; pathlib.Path(f'{1}.a').stat()", {"1.a": ""}, "1.a"),
    "a compiled reader of a computed name": (
        "import pyarrow; pyarrow.memory_map(f'{1}.bin')",
        {"1.bin": "1"},
        "1.bin",
    ),
    "a database by its URI": (
        "import sqlite3; sqlite3.connect('file:my.db?mode=ro', uri=True)",
        {"my.db": ""},
        "my.db",
    ),
    "a forked child's file": (
        "os.wait() if os.fork() else (try_open(f'{1}.txt'), os._exit(0))",
        {"1.txt": ""},
        "1.txt",
    ),
    "a module of a line of Python": (
        "call([sys.executable, '-c', 'from pack import near'])",
        {"pack/near.py": ""},
        "pack/near.py",
    ),
    "a module of a script without a suffix": (
        "call([sys.executable, 'script'])",
        {"script": "#!/usr/bin/env python\nfrom pack import near", "pack/near.py": ""},
        "pack/near.py",
    ),
    "a source that make builds": (
        "call(['make'])",
        {"bin/make": PROGRAM, "Makefile": "solver: solver.c", "solver.c": ""},
        "solver.c",
    ),
    "a Java class": ("call(['java', 'It'])", {"bin/java": PROGRAM, "It.class": ""}, "It.class"),
    "a folder that a program is given": (
        "call(['./program', 'tables'])",
        {"program": "#!/bin/sh\ncat $1/*", "tables/a": ""},
        "tables/a",
    ),
    "a library that another Python runs": (
        "call([sys.executable, '-m', 'theirs'])",
        LIBRARY,
        "lib/theirs-1.dist-info/METADATA",
    ),
    "a library's version": (
        "import theirs",
        LIBRARY,
        "lib/theirs-1.dist-info/METADATA",
    ),
    "a module on a script's own path": (
        "call([sys.executable, 'script.py'])",
        {"script.py": "import sys; sys.path.append('far'); import it", "far/it.py": ""},
        "far/it.py",
    ),
    "a folder that a library reads": (
        "import pyarrow.dataset as d; d.dataset('par' + 'ts', format='csv').to_table()",
        {"parts/a.csv": "x\n1"},
        "parts/a.csv",
    ),
    "a new file in a folder that a library reads": (
        "import pyarrow.dataset as d; d.dataset('parts', format='csv').to_table()",
        {"parts/a.csv": "x\n1"},
        "parts/b.csv",
    ),
    "a program below its wrapper": (
        "call(['./wrap'])",
        {"wrap": '#!/bin/sh\nexec "$(dirname "$0")/build/real"', "build/real": PROGRAM},
        "build/real",
    ),
    "a program in a folder that its wrapper enters": (
        "call(['./wrap'])",
        {"wrap": "#!/bin/sh\ncd build && ./real", "build/real": PROGRAM},
        "build/real",
    ),
    "a module that was missing": ("importlib.util.find_spec('fast')", {}, "fast.py"),
    "a module that comes to hide another": (
        "sys.path += ['first', 'second']; import it",
        {"first/other.py": "", "second/it.py": ""},
        "first/it.py",
    ),
    "a module that a script did without": (
        "call([sys.executable, 'script.py'])",
        {"script.py": "try: import fast\nexcept ImportError: pass"},
        "fast.py",
    ),
    "a program that the code has built": (
        "call(['./build']); call(['./ma' + 'de'])",
        {"build": "#!/bin/sh\n(echo '#!/bin/sh'; echo true) > made; chmod +x made"},
        "made",
    ),
    "a program that the code has written since it was missing": (
        "os.path.exists('my.sh') or open('my.sh', 'w').write('true'); call(['sh', 'my.sh'])",
        {},
        "my.sh",
    ),
    "a file in another directory": (
        "os.chdir('sub'); open(f'{1}.txt')",
        {"sub/1.txt": ""},
        "sub/1.txt",
    ),
}
if sys.platform == "linux":
    WAYS["a name that a program puts together"] = (
        "call(['./program', '3'])",
        {"program": "#!/bin/sh\ncat deep/er/table_$1.txt", "deep/er/table_3.txt": ""},
        "deep/er/table_3.txt",
    )
    WAYS["a program whose name a script puts together"] = (
        "call(['./wrap', '3'])",
        {"wrap": "#!/bin/sh\nbuild/real_$1", "build/real_3": PROGRAM},
        "build/real_3",
    )


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        if text.startswith("#!"):
            (folder / name).chmod(0o755)
        os.utime(folder / name, (1e9, 1e9))


def python(folder, code, given="", **variables):
    paths = {"PATH": f"{folder}/bin:{os.environ['PATH']}", "PYTHONPATH": f"{folder}/lib"}
    line, env = [sys.executable, "-P", "-c", code], os.environ | paths | variables
    return subprocess.check_output(line, cwd=folder, env=env, input=given, text=True).strip()


def watched(folder, body, files):
    source = f"""
import glob, importlib.util, os, shutil, sys
from subprocess import check_output as call
def try_open(name):
    try: open(name)
    except OSError: pass
def run():
    {body}
"""
    write(folder, {"my.py": source, **files})
    return python(folder, WATCH)


@pytest.mark.parametrize("way", WAYS)
def test_a_change_of_what_a_function_used_is_noticed(way, tmp_path, monkeypatch):
    body, files, changed = WAYS[way]
    facts = json.loads(watched(tmp_path, body, files))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}/bin:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}/lib")
    monkeypatch.syspath_prepend(tmp_path / "lib")
    write(tmp_path, {"unrelated.txt": ""})
    assert first_change(facts) is None
    with (tmp_path / changed).open("a") as file:
        file.write("1")
    importlib.invalidate_caches()
    assert first_change(facts)


def test_a_library_or_a_program_that_was_missing_is_noticed_once_it_is_installed(tmp_path):
    body = "importlib.util.find_spec('theirs'); shutil.which('fast')"
    facts = watched(tmp_path, body, {})
    assert python(tmp_path, CHECK, facts) == "None"
    write(tmp_path, {"bin/fast": PROGRAM})
    assert python(tmp_path, CHECK, facts) == "the program fast changed"
    (tmp_path / "bin/fast").unlink()
    write(tmp_path, {name: it for name, it in LIBRARY.items() if name != "lib/theirs.py"})
    assert python(tmp_path, CHECK, facts) == "the import theirs changed"


def test_a_folder_that_a_library_writes_to_does_not_count(tmp_path):
    body = "import pandas; pandas.DataFrame().to_csv('out/new.csv')"
    facts = json.loads(watched(tmp_path, body, {"out/old.csv": ""}))
    assert not {"folder:out", "file:out/old.csv", "file:out/new.csv"} & facts.keys()


@pytest.mark.parametrize(
    "body",
    ["call('echo $MODE', shell=True)", "call(['./program'])", "dict(os.environ).get('MODE')"],
)
def test_a_variable_that_is_only_named_is_followed(tmp_path, body):
    facts = watched(tmp_path, body, {"program": '#!/bin/sh\necho "${MODE}" $TMPDIR'})
    assert python(tmp_path, CHECK, facts, TMPDIR=str(tmp_path)) == "None"
    assert python(tmp_path, CHECK, facts, MODE="fast") == "the variable MODE changed"


@pytest.mark.skipif(not (shutil.which("cc") and shutil.which("ldd")), reason="needs cc and ldd")
def test_a_program_depends_on_the_libraries_that_it_is_linked_with(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, {"far/f.c": "int f() {return 0;}", "p.c": "int f(); int main() {return f();}"})
    build = "cc -shared far/f.c -o far/libf.so && cc p.c -Lfar -lf -Wl,-rpath,$PWD/far -o program"
    subprocess.run(build, shell=True, check=True)
    assert "file:far/libf.so" in set(Programs().of_command(["./program"], Path()))


def test_a_variable_is_followed_and_its_value_is_not_stored(tmp_path, monkeypatch):
    monkeypatch.setenv("MY_KEY", "a secret")
    facts = watched(tmp_path, "os.getenv('MY_KEY')", {})
    assert "secret" not in facts
    assert python(tmp_path, CHECK, facts) == "None"
    assert python(tmp_path, CHECK, facts, MY_KEY="other") == "the variable MY_KEY changed"


def test_a_copy_of_the_environment_and_a_variable_that_the_code_sets_do_not_count(tmp_path):
    body = "dict(os.environ); os.environ.copy(); os.environ['A'] = '1'; os.environ['A']"
    body += "; call('echo $' + 'A', shell=True)"
    facts = json.loads(watched(tmp_path, body, {}))
    assert [key for key in facts if key.startswith("variable:")] == ["variable:PYTHONPATH"]


def test_files_that_the_code_makes_for_itself_do_not_count(tmp_path):
    body = (
        "open('in.txt', 'w').write('1'); call(['./program', 'in.txt', 'out.txt']); "
        "open('out.txt').read()"
    )
    program = "#!/bin/sh\ncp $1 $2\ndate >> calls.log"
    facts = json.loads(watched(tmp_path, body, {"program": program, "calls.log": ""}))
    assert {key for key in facts if key.startswith("file:")} == {
        "file:my.py",
        "file:program",
    }


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
def test_a_compiled_library_depends_on_the_table_that_it_picks_and_on_no_other(tmp_path):
    source = """#include <stdio.h>
    void f(int n) {char name[99]; sprintf(name, "%s/t_%d.bin", HERE, n); fclose(fopen(name, "r"));}
    """
    write(tmp_path, {"far/f.c": source, "far/t_1.bin": "", "far/t_2.bin": ""})
    build = ["cc", "-shared", "-fPIC", f'-DHERE="{tmp_path}/far"', "f.c", "-o", "f.so"]
    subprocess.run(build, cwd=tmp_path / "far", check=True)
    facts = watched(tmp_path / "work", "import ctypes; ctypes.CDLL('../far/f.so').f(2)", {})
    assert "far/t_2.bin" in facts
    assert "t_1.bin" not in facts


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what programs read")
def test_an_overheard_program_of_an_environment_in_the_project_is_followed(tmp_path):
    """Conda's environments have no pyvenv.cfg, so their folders are listened to."""
    body = "call(['./program', '1'])"
    files = {"program": "#!/bin/sh\nenv/bin/tool_$1", "env/bin/tool_1": PROGRAM}
    watched(tmp_path, body, files)
    in_conda = f"import sys; sys.executable = '{tmp_path}/env/bin/python'\n"
    facts = python(tmp_path, in_conda + WATCH)
    assert python(tmp_path, CHECK, facts) == "None"
    write(tmp_path, {"env/bin/tool_1": PROGRAM + "echo 2"})
    assert "tool_1 changed" in python(tmp_path, CHECK, facts)


def test_a_file_that_is_only_ever_written_does_not_count(tmp_path):
    facts = watched(tmp_path, "if False: open('calls.log', 'a')", {"calls.log": ""})
    assert "calls.log" not in facts


def test_a_command_depends_on_its_program_and_its_arguments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, {"theirs": PROGRAM, "tuning.txt": ""})
    keys = Programs().of_command(["./theirs", "--tuning=tuning.txt", "10"], Path())
    assert set(keys) == {"program:/bin/sh", "file:theirs", "file:tuning.txt"}


STUDY = """
solver: native
trials: 2
methods:
  sorts:
    mine: { function: "my.py:key", inputs: [declared.txt] }
    other: "other.py:key"
studies: { it: { grid: { sort: [mine, other], size: [16] } } }
"""
DATA = "results/studies/it/data.csv"


def study(folder, *arguments, **options):
    return snakemake(folder, DATA, *arguments, configfiles=["my.yaml"], **options)


def with_sort(folder, body):
    files = {"my.yaml": STUDY, "declared.txt": "", "sign.txt": "1"}
    files["my.py"] = f"import ctypes, os\ndef key(prices, capacities):\n    {body}\n"
    write(folder, files | {"other.py": "def key(prices, capacities): return prices"})


def test_a_changed_file_reruns_just_what_used_it(tmp_path):
    with_sort(tmp_path, "return capacities * int(open('sign' + '.txt').read())")
    study(tmp_path)
    before = (tmp_path / DATA).read_bytes()
    write(tmp_path, {"sign.txt": "-1"})
    again = study(tmp_path)
    assert "the file sign.txt changed" in again.output
    assert again.rules["trees"] == again.rules["nodes"] == 1
    assert (tmp_path / DATA).read_bytes() != before
    write(tmp_path, {"declared.txt": "new"})
    assert study(tmp_path, "--dry-run").rules["trees"] == 1


@pytest.mark.parametrize("is_spelt_out", [False, True])
def test_a_copy_follows_the_file_that_its_method_reads(tmp_path, is_spelt_out):
    original, copy = tmp_path / "original", tmp_path / "copy"
    folder = repr(str(original)) if is_spelt_out else "os.path.dirname(__file__)"
    with_sort(original, f"return capacities * int(open({folder} + '/sign.txt').read())")
    study(original)
    shutil.copytree(original, copy)
    write(original, {"sign.txt": "-1"})
    study(copy)
    assert ((copy / DATA).read_bytes() != (original / DATA).read_bytes()) == is_spelt_out
    assert not study(copy, "--dry-run").rules


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what programs read")
def test_a_file_that_another_process_reads_and_changes_does_not_fail_the_run(tmp_path):
    waiting = "touch .asked; until test -e .read; do sleep .1; done"
    with_sort(tmp_path, f"os.system({waiting!r}); return prices")
    write(tmp_path, {"notes.txt": "", "run.log": ""})
    reader = "until test -e .asked; do sleep .1; done; cat notes.txt run.log; touch .read; "
    reader += "until ls results/records/trees/*/*mine*/*.json; do sleep .01; done; date >>notes.txt"
    with subprocess.Popen(["timeout", "200", "sh", "-c", reader], cwd=tmp_path):
        study(tmp_path)
    [record] = tmp_path.glob("results/records/trees/*/*mine*/*.json")
    assert "run.log" not in record.read_text()
    assert "the nearby file notes.txt changed" in study(tmp_path, "--dry-run").output


def test_a_method_may_change_the_directory(tmp_path):
    with_sort(
        tmp_path,
        "os.chdir(os.path.dirname(__file__) + '/sub'); return capacities * int(open('t').read())",
    )
    with (tmp_path / "my.py").open("a") as file:
        file.write("os.chdir('sub')\n")
    write(tmp_path, {"sub/t": "1"})
    snakemake(tmp_path, "studies", configfiles=["my.yaml"])  # the page's job loads both sorts
    assert not study(tmp_path, "--dry-run").rules
    write(tmp_path, {"sub/t": "-1"})
    assert "the file sub/t changed" in study(tmp_path, "--dry-run").output


def test_a_file_that_is_edited_during_a_job_is_told_from_a_programs_log(tmp_path):
    with_sort(tmp_path, "return capacities * SIGN")
    # The job that finds the file `once` reads the old sign, which is then edited under it.
    program = "#!/bin/sh\ncat sign.txt; date >>$1; mv once sign.txt 2>/dev/null && touch sign.txt\n"
    with (tmp_path / "my.py").open("a") as file:
        file.write("import sys\nif 'snakemake' not in sys.modules:\n")
        file.write("    SIGN = int(os.popen('./program calls.log').read())\n")
    write(tmp_path, {"program": program, "once": "-1", "calls.log": ""})
    study(tmp_path)
    [record] = tmp_path.glob("results/records/trees/*/*mine*/*.json")
    facts = json.loads(record.read_text())["facts"]
    assert facts["file:sign.txt"] == hashlib.sha256(b"-1").hexdigest()
    assert "file:calls.log" not in facts
    assert (tmp_path / "results/logs/written_by_methods.log").read_text() == "calls.log\n"


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("ctypes.string_at(0)", ["died of SIGSEGV", 'my.py", line 3 in key']),
        ("os._exit(0)", ["ended with status 0"]),
    ],
)
def test_a_method_that_ends_python_is_named(tmp_path, body, said):
    with_sort(tmp_path, body)
    run = study(tmp_path, "--logger", "dcknap", check=False)
    assert run.status == 1
    [log] = tmp_path.glob("results/logs/trees/*/*mine*/*.log")
    for words in (*said, "'mine' (my.py:key)"):
        assert words in run.output and words in log.read_text()
