"""Save and load the folder of a parameter sweep: its manifest and its rows of results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from nucleation.files import Json
from nucleation.storage import parquet
from nucleation.storage.folder import STUDY, digest, read_manifest, write_manifest
from processes.base.errors import InputError

MANIFEST = ("seed", "replicates", "keep_events", "measure", "points", "failures")
BULKY = ("habits", "orientations")


def key_of(point: Mapping[str, Json]) -> str:
    return "p" + digest(point)  # never a number, to a spreadsheet


def read_study_manifest(folder: Path) -> dict[str, Any]:
    def cross_check(manifest: dict[str, Any]) -> bool:
        return (
            all(key == key_of(point) for key, point in manifest["points"].items())
            and all(type(manifest[name]) is int for name in ("seed", "replicates"))
            and all(
                {*failure} == {"point", "replicate", "seed", "error"}
                for failure in manifest["failures"]
            )
        )

    manifest = read_manifest(folder / STUDY, MANIFEST, cross_check, optional=("shared",))
    shared = manifest.pop("shared", {})
    for point in manifest["points"].values():
        parameters = point["parameters"]
        parameters |= {name: shared[parameters[name]] for name in BULKY if name in parameters}
    return manifest


def write_study_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    """A bulky value is written once, under its hash, however many points have it."""
    points, shared = {}, {}
    for key, point in manifest["points"].items():
        parameters = dict(point["parameters"])
        for name in (name for name in BULKY if name in parameters):
            value, parameters[name] = parameters[name], digest(parameters[name])
            shared[parameters[name]] = value
        points[key] = point | {"parameters": parameters}
    content = manifest | {"points": points} | ({"shared": shared} if shared else {})
    write_manifest(folder / STUDY, content)


def read_parts(folder: Path, manifest: dict[str, Any]) -> list[pa.Table]:
    parts, hint = [], "delete it, and run the sweep again to redo its rows"
    for path in sorted((folder / "parts").glob("[!.]*.parquet")):
        with parquet.opened(path, hint) as (file, header):
            parts.append(parquet.read_table(file))
            strangers = {*parts[-1]["point"].to_pylist()} - {*manifest["points"]}
            if header["seed"] != manifest["seed"] or strangers:
                raise InputError(f"{path} belongs to another study: take it out of this folder")
            if max(parts[-1]["replicate"].to_pylist()) >= manifest["replicates"]:
                raise InputError(
                    f"{path} has more replicates than {folder / STUDY} records: restore that file"
                )
    return parts
