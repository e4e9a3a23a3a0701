"""`dcknap verify`: whether a folder's files are as they were made, and follow from its sheets."""

from collections.abc import Iterator

from dcknap.io.messages import listed
from dcknap.study.records import checksum
from dcknap.verify.check import Check
from dcknap.verify.means import check_benchmarks, check_sums, check_tables, check_tidy_tables
from dcknap.verify.nodes import check_nodes
from dcknap.verify.run import Run

_CHECKSUMS = "files compared with the manifest's checksums"


def verify(run: Run, nodes: int, seed: int) -> Iterator[Check]:
    """Each check in turn, from the sheets to the tables. `nodes` is the size of the sample."""
    try:
        yield check_manifest(run)
    except ValueError as error:  # the other checks need it too
        yield Check(_CHECKSUMS, 1, [str(error)])
        return
    yield from check_nodes(run, nodes, seed)
    yield check_sums(run)
    yield check_tidy_tables(run)
    yield check_tables(run)
    if run.files("benchmarks/*/runs.csv"):
        yield check_benchmarks(run)


def check_manifest(run: Run) -> Check:
    entries = run.manifest["files"]
    check = Check(_CHECKSUMS, len(entries))
    for name, entry in entries.items():
        if not (run.folder / name).is_file():
            check.faults.append(f"{name} is missing")
        elif checksum(run.folder / name) != entry.get("sha256"):
            check.faults.append(f"{name} has changed")
    if not entries and (run.folder / "records").is_dir():
        check.faults.append(
            "manifest.json is missing or empty: the run did not end, or it was lost"
        )
    elif not entries:
        check.notes.append("There is no manifest, as in every folder of release 0.1.")
    else:
        places = {name.split("/")[0] for name in entries}
        if added := [it for it in run.files(*(f"{p}/**/*" for p in places)) if it not in entries]:
            check.notes.append(f"The manifest does not vouch for {listed(added, 1)}.")
    if outdated := sorted(run.outdated):
        check.notes.append(
            f"{len(outdated):,} files, such as {outdated[-1]}, are left from an earlier run, and "
            "what they were made from has been made anew. Only their checksums are checked."
        )
    if touched := [name for name, entry in entries.items() if entry.get("touched")]:
        check.notes.append(
            f"{len(touched):,} file(s), such as {touched[0]}, were taken as up to date with "
            "--touch, and were made with other settings, code or inputs than the last run's."
        )
    for sheet in run.manifest.get("edited_sheets", []):
        check.notes.append(f"Results rest on {sheet}, which was edited.")
    return check
