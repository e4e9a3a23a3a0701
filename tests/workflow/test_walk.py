"""A seeded random walk of changes. After each, a run equals a run from nothing, or refuses.

`make test-walk STEPS=100 SEED=1` takes a long one.
"""

import os
import random
import shutil
import signal
import subprocess

import yaml
from flows import SMALL, command, copy_of_project, edit_sheet, snakemake

SEED, STEPS = map(int, os.environ.get("DCKNAP_WALK", "1 3").split())
TARGETS = ("table_07", "table_11")
SETTINGS = {
    "seed": [1, 2, 4],
    "trials": [2, 4, 5],
    "chunk_size": [2, 2500],
    "solver": ["cbc", "native"],
    "rounding": ["up", "down"],
    "sweeps": [{"rate": [44]}, {"rate": [54, 44]}],
    "standard": [{"occupancy": 0.9}, {"occupancy": 0.7}, {"min_size": 2}],
}
# Each of these lines changes the results, when it is added to that module.
CODE = {
    "model/pricing.py": "_at = prices_at\ndef prices_at(rate, c): return _at(rate, c) + 1",
    "render/tables.py": "_write = write_text\ndef write_text(p, t): _write(p, t + ' ')",
}


class Walk:
    def __init__(self, folder):
        self.home, self.random = copy_of_project(folder), random.Random(SEED)
        self.settings = {"results": "results"}
        self.edited = {}  # the content of each edited sheet, by its place in the results

    @property
    def results(self):
        return self.home / self.settings["results"]

    def pick(self, pattern):
        found = sorted(self.results.glob(pattern))
        return [self.random.choice(found)] if found else []

    def options(self, **changes):
        (self.home / "my.yaml").write_text(yaml.safe_dump(self.settings | changes))
        return {"home": self.home, "configfiles": [SMALL, self.home / "my.yaml"]}

    def change_a_setting(self):
        key = self.random.choice(list(SETTINGS))
        self.settings[key] = self.random.choice(SETTINGS[key])

    def edit_a_sheet(self):
        for path in self.pick("items/*/*/Eligible_Items.xlsx"):
            content = edit_sheet(path, self.random.randrange(200, 300))
            self.edited[path.relative_to(self.results)] = content
            if self.random.random() < 0.5:
                os.utime(path, (0, 0))

    def edit_the_code(self):
        name = self.random.choice(list(CODE))
        path, line = self.home / "src/dcknap" / name, f"\n{CODE[name]}\n"
        text = path.read_text()
        path.write_text(text.replace(line, "") if line in text else text + line)

    def delete_a_file(self):
        stages = ["items/*/*/E*", "trees/*/*/*", "nodes/*/*/*", "sums/*/*", "summaries/*/*"]
        for path in self.pick(
            self.random.choice([*stages, "tables/*", "records/[nst]*/**/*.json"])
        ):
            path.unlink()
            self.edited.pop(path.relative_to(self.results), None)

    def move_the_folder(self):
        old = self.results
        self.settings["results"] = f"results_{self.random.randrange(10**6)}"
        old.rename(self.results)

    def kill_a_run(self):
        self.change_a_setting()
        words, jobs = command(*TARGETS, **self.options()), self.random.randrange(1, 6)
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(words, cwd=self.home, start_new_session=True, **streams) as run:
            for line in run.stdout:
                if (jobs := jobs - line.startswith("Finished jobid")) == 0:
                    os.killpg(run.pid, signal.SIGKILL)
                    break
        shutil.rmtree(self.home / ".snakemake/locks", ignore_errors=True)

    def check(self):
        run = snakemake(self.home, *TARGETS, check=False, **self.options())
        assert {name: (self.results / name).read_bytes() for name in self.edited} == self.edited
        if run.status:  # the user then does as it says
            assert "no longer fits the settings" in run.output, run.output[-3000:]
            named = next(name for name in self.edited if f"{name} was edited" in run.output)
            (self.results / named).unlink()
            del self.edited[named]
            return self.check()
        fresh = self.home / "fresh"
        shutil.rmtree(fresh, ignore_errors=True)
        for chunk in self.results.glob("items/*/*"):  # the cut decides which sheets are edited
            (fresh / chunk.relative_to(self.results)).mkdir(parents=True)
        for name, content in self.edited.items():
            (fresh / name).write_bytes(content)
        snakemake(self.home, *TARGETS, **self.options(results="fresh"))
        tables = {path.name: path.read_bytes() for path in fresh.glob("tables/*")}
        assert len(tables) == 3 * len(TARGETS)
        assert {name: (self.results / "tables" / name).read_bytes() for name in tables} == tables
        return None


def test_no_change_leaves_a_stale_table(tmp_path):
    walk = Walk(tmp_path)
    snakemake(walk.home, *TARGETS, **walk.options())
    changes = [walk.change_a_setting, walk.edit_a_sheet, walk.edit_the_code, walk.delete_a_file]
    changes += [walk.move_the_folder, walk.kill_a_run]
    waiting = []
    for step in range(STEPS):
        for _ in range(2):  # so that every kind has its turn in three steps
            waiting = waiting or walk.random.sample(changes, len(changes))
            change = waiting.pop()
            change()
            print(step, change.__name__, walk.settings, *walk.edited)
        walk.check()
