"""Checking the configuration against its schema, before any job runs."""

import difflib
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from dcknap.options import OPTIONS
from dcknap.study.efficiencies import MEASURES
from dcknap.study.items import FAMILIES, LAWS, probed
from dcknap.study.plan import Plan
from dcknap.workflow.conflicts import conflicts, unfit_for_the_paper

Schema = dict[str, Any]
_REGISTRIES: dict[str, Iterable[str]] = {"families": FAMILIES, "laws": LAWS, "measures": MEASURES}
_KINDS = {
    "integer": "a whole number",
    "number": "a number",
    "string": "text",
    "array": "a list",
    "object": "a mapping",
    "boolean": "true or false",
    "null": "null",
}
_LIMITS = {
    "minimum": "at least {}",
    "exclusiveMinimum": "above {}",
    "maximum": "at most {}",
    "exclusiveMaximum": "below {}",
    "minItems": "with {} or more entries",
    "minProperties": "with {} or more keys",
    "uniqueItems": "without repeats",
}


def load_schema(folder: Path) -> Schema:
    """config.schema.yaml, with the keys of the other schemas beside it."""
    parts = {path.name: _read(path) for path in sorted(folder.glob("*.schema.yaml"))}
    keys = {key: rule for part in parts.values() for key, rule in part["properties"].items()}
    reading = dict(parts["own.schema.yaml"]["properties"])
    del reading["items_file"]
    keys["families"]["additionalProperties"]["properties"] |= reading
    return _completed({**parts["config.schema.yaml"], "properties": keys})


def defaults(folder: Path) -> dict[str, Any]:
    return _read(folder / "config.yaml") | _read(folder / "extensions.yaml")


def _read(path: Path) -> dict[str, Any]:
    return yaml.safe_load(path.read_bytes())


def _completed(schema: Any) -> Any:
    """Fill in each `{option: NAME}` from the library, and each `{registry: NAME}`."""
    if not isinstance(schema, dict):
        return schema
    if "option" in schema:
        return schema | OPTIONS[schema["option"]].schema()
    if "registry" in schema:
        return schema | {"enum": list(_REGISTRIES[schema["registry"]])}
    return {key: _completed(part) for key, part in schema.items()}


def _widened(schema: Any, config: Mapping[str, Any]) -> Any:
    """Add the user's own names to each `enum` that has a `plus`."""
    if not isinstance(schema, dict):
        return schema
    if "plus" not in schema:
        return {key: _widened(part, config) for key, part in schema.items()}
    holder = config if schema["plus"] == "families" else config.get("methods")
    own = holder.get(schema["plus"]) if isinstance(holder, Mapping) else None
    names = map(str, own if isinstance(own, Mapping) else ())
    return schema | {"enum": list(dict.fromkeys([*schema["enum"], *names]))}


def checked(config: Mapping[str, Any], schema: Schema) -> dict[str, Any]:
    """The settings with their proper types. A `ValueError` names each wrong key."""
    schema = _widened(schema, config)
    settings = _typed(config, schema)
    errors = jsonschema.Draft202012Validator(schema).iter_errors(settings)
    faults = [fault for error in errors for fault in _explain(error)]
    _refuse(faults or conflicts(settings))
    if any(
        name not in known
        for known in settings["paper"].values()
        for name in settings["distributions"]
    ):
        settings["heights"] = "derived"  # the paper has none for a new family
    return settings


def resolved(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Checked settings in which each family lists its instances, and what it settles."""
    families = dict(settings["families"])
    for name, family in families.items():
        if "files" in family:
            from dcknap.study.files import examined  # few runs need the readers

            try:
                families[name] = examined(family)
            except (ValueError, OSError) as error:
                _refuse([f"families.{name}.files: {error}"])
        elif "generator" in family and (size := _first_size(name, settings)):
            try:
                families[name] = probed(name, family, size, settings["seed"])
            except ValueError as error:
                _refuse([f"families.{name}.generator: {error}"])
    _refuse(unfit_for_the_paper(settings["distributions"], families))
    whole = {**settings, "families": families}
    if len(Plan(whole).custom()) < len(settings["custom"]):
        _refuse(["custom lists an experiment or a name twice; each must be different"])
    return whole


def _first_size(family: str, settings: Mapping[str, Any]) -> int | None:
    """A size at which some experiment draws `family`; None if none does."""
    usual = settings["standard"]["size"]
    sizes = [usual] if family in settings["distributions"] else []
    sizes += [
        it.get("size", usual) for it in settings["custom"] if it.get("distribution") == family
    ]
    for grid in (study["grid"] for study in settings["studies"].values()):
        if family in grid.get("family", ()):
            sizes += grid.get("size", [usual])
    return min(sizes, default=None)


def _refuse(faults: Iterable[str]) -> None:
    if lines := "".join(f"\n  {fault}" for fault in dict.fromkeys(faults)):
        raise ValueError(f"The configuration is not valid (see config/README.md):{lines}")


def _kinds_of(schema: Schema) -> list[str]:
    kinds = schema.get("type", [])
    return [kinds] if isinstance(kinds, str) else kinds


def _typed(value: Any, schema: Schema) -> Any:
    """`--config` gives nested numbers as text, and a folder called 2024 as a number."""
    kinds = _kinds_of(schema)
    if isinstance(value, Mapping):
        if "propertyNames" in schema:
            value = {str(key): each for key, each in value.items()}
        others = schema.get("additionalProperties")
        default = others if isinstance(others, dict) else {}
        known = schema.get("properties", {})
        return {key: _typed(each, known.get(key, default)) for key, each in value.items()}
    if isinstance(value, list):
        return [_typed(each, schema.get("items", {})) for each in value]
    if (kinds == ["string"] or "plus" in schema) and type(value) in (int, float):
        return str(value)
    if isinstance(value, str) and kinds == ["boolean"]:
        return {"true": True, "false": False}.get(value.lower(), value)
    if isinstance(value, str) and {"integer", "number"} & set(kinds):
        with suppress(ValueError):
            value = int(value) if value.isdigit() else float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)  # NaN passes every limit
    is_whole = isinstance(value, float) and value.is_integer()
    return int(value) if is_whole and "integer" in kinds else value


def _place(path: Iterable[str | int]) -> str:
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path).removeprefix(".")


def _allowed(schema: Schema) -> str:
    if "title" in schema:
        return str(schema["title"])
    if "enum" in schema:
        return f"one of: {', '.join(sorted(schema['enum']))}"
    limits = [text.format(schema[key]) for key, text in _LIMITS.items() if key in schema]
    return ", ".join([" or ".join(_KINDS[kind] for kind in _kinds_of(schema)), *limits])


def _explain(error: Any) -> Iterator[str]:
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        for key in (key for key in error.instance if key not in known):
            close = difflib.get_close_matches(str(key), known, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            place = _place([*error.absolute_path, str(key)])
            yield f"{place} is not a setting.{hint} Allowed here: {', '.join(known)}"
    elif error.validator == "required":
        yield f"{_place(error.absolute_path) or 'the top level'}: {error.message}"
    else:
        place = _place(error.absolute_path)
        verb = "has the key" if "propertyNames" in error.schema_path else "is"
        yield f"{place} {verb} {error.instance!r}; it must be {_allowed(error.schema)}"
