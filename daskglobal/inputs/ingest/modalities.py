"""Share out the options for a whole MuData among its layers: one for each modality, and the clinical table."""

import os
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from daskglobal.errors import InputError, unknown
from daskglobal.inputs.formats.mudata import Modalities, is_mudata, list_modalities
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.tables.folders import expand
from daskglobal.inputs.tables.options import flag
from daskglobal.stores.study.layout import CLINICAL, check_name

BY_MODALITY = ("annotation", "transform", "value_column")
_FOR_ALL = ("cohort", "genome", "cytobands", "sample_map", "keep_samples", "replace", "dry_run")
_FOR_CLINICAL = ("patient_column", "tissue_column")


def single_mudata(source: Any) -> Any | None:
    """The object or the file, if the source is one MuData."""
    given = source if isinstance(source, list | tuple) else [source]
    found = [each for item in given for each in (expand(item) if isinstance(item, str | os.PathLike) else [item])]
    return found[0] if len(found) == 1 and is_mudata(found[0]) else None


def layers_of(modalities: Modalities) -> list[str]:
    """The layers of the cohort that a MuData is. The clinical table is among them if `obs` has any column."""
    for name in modalities.names:
        try:
            if check_name("layer", name) == CLINICAL:
                raise InputError(f"The layer {CLINICAL!r} is the clinical table.")
            if [other.lower() for other in [*modalities.names, CLINICAL]].count(name.lower()) > 1:
                raise InputError("Another layer's name differs from it only in case.")
        except InputError as error:
            raise InputError(f"Rename the modality {name!r} of {modalities.name}. {error}") from None
    return [*modalities.names, *([] if modalities.obs.columns.empty else [CLINICAL])]


def options_by_layer(mudata: Any, keywords: Mapping[str, Any]) -> list[IngestOptions]:
    """The options of each layer, from keywords of `ingest` that name no layer."""
    modalities = list_modalities(mudata)
    defaults = {field.name: field.default for field in fields(IngestOptions)}
    chosen: dict[str, dict[str, Any]] = {layer: {} for layer in layers_of(modalities)}
    for name, value in keywords.items():
        if name not in defaults:
            raise unknown("option of ingest", name, defaults)
        if value is None or (isinstance(value, str | bool | tuple) and value in (defaults[name], ())):
            continue
        if name in _FOR_ALL:
            for options in chosen.values():
                options[name] = value
        elif name in _FOR_CLINICAL:
            chosen.setdefault(CLINICAL, {})[name] = value
        elif name not in BY_MODALITY:
            raise InputError(f"{flag(name)} is for one layer. Ingest that modality alone, with --layer and --modality.")
        elif not isinstance(value, Mapping):
            example = modalities.names[0]
            raise InputError(
                f"Each modality of {modalities.name} has its own {flag(name)}. Say which is meant, as in "
                f"{flag(name)} {example}=VALUE, or in Python {name}={{{example!r}: VALUE}}."
            )
        else:
            for modality, setting in value.items():
                if modality not in modalities.names:
                    raise InputError(f"In {modalities.name}: {unknown('modality', modality, modalities.names)}")
                chosen[modality][name] = setting
    return [IngestOptions(layer=layer, **options) for layer, options in chosen.items()]
