"""What the releases recorded and stored, as `record.py` left it under data/."""

import json
import tarfile
from pathlib import Path

DATA = Path(__file__).parent / "data"
EDITED_SHEET = "results/items/uniform_16/1-3/Eligible_Items.xlsx"

#: The stored folder's targets, apart from those that rest on the edited sheet.
UNEDITED = [
    "results/custom/efficiencies.csv",
    "results/custom/mine.csv",
    "results/own/efficiencies.csv",
    "results/own/overview.csv",
]
EDITED = ["results/tables/table_11.csv"]
#: What the folder of 23a5bb2 has besides.
STUDIED = [f"results/studies/mine/{name}.csv" for name in ("data", "summary", "contrasts")]


def recorded(name):
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def unpack(name, folder):
    """Unpack an archive into `folder`, with its files' times.

    "folder" is a user's working folder of af2aec0: my.yaml, rooms.csv, results/ and .snakemake/.
    "folder_with_a_study" is one of 23a5bb2, which also has records, a manifest and a user's split.
    "tables" is every table but the timings, for the settings in its small.yaml.
    """
    with tarfile.open(DATA / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder
