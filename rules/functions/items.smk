# What the rules of items.smk call.

import yaml

from dcknap.study.items import FAMILIES, family_named, settled_by
from dcknap.workflow.methods import generator_of
from dcknap.study.records import checksum

OWN_KEYS = list(yaml.safe_load((HOME / "config/own.schema.yaml").read_bytes())["properties"])


def families_with(*, files, prices):
    """A wildcard's pattern: the families that are files or not, and have their own prices or not."""
    names = (
        name
        for name, family in (FAMILIES | SETTINGS["families"]).items()
        if ("files" in family, "rate" in settled_by(family)) == (files, prices)
    )
    return "|".join(map(re.escape, names)) or "(?!)"


def drawn_settings(wildcards):
    """All that a family's random items depend on, but for their number."""
    family = family_named(wildcards.family, config["families"])
    return {"seed": config["seed"], "definition": family}


def drawn_guard(wildcards):
    note_unused_file()
    source = f"{wildcards.family}_{wildcards.size}"
    return at.unless_edited(source, wildcards.chunk, **drawn_settings(wildcards))


def file_settings(wildcards):
    """All that one instance's sheets are made from."""
    reading = dict(SETTINGS["families"][wildcards.family])
    del reading["files"], reading["instances"]
    instance = at.instances(wildcards.family)[wildcards.chunk]
    file = instance["file"]
    return {"file": file, "checksum": checksum(file), "reading": reading, "instance": instance}


def file_guard(wildcards):
    source = f"{wildcards.family}_files"
    return at.unless_edited(source, wildcards.chunk, **file_settings(wildcards))


@cache
def items_file():
    if "items_file" not in config:
        sys.exit("The target 'own' needs a file: snakemake own --config items_file=my.xlsx")
    path = Path(config["items_file"]).expanduser()
    if not path.is_file():
        sys.exit(f"items_file is {str(path)!r}, but there is no such file.")
    # Snakemake deletes a job's outputs before it runs.
    for folder in ("own", "items/own"):
        if path.resolve().is_relative_to(Path(at(folder)).resolve()):
            sys.exit(f"items_file lies in {at(folder)}, which 'own' writes over; move it first.")
    return str(path)


@cache
def own_settings():
    """All that the sheets are made from. The checksum shows a file replaced by an older one."""
    given = {key: config.get(key) for key in OWN_KEYS} | {"items_file": items_file()}
    return given | {"checksum": checksum(items_file()), "standard_rate": config["standard"]["rate"]}
