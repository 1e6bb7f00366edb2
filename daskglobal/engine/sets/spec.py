"""How a set is written: `[LAYER:]KIND`."""

import contextlib
from dataclasses import dataclass

from daskglobal.engine.sets.kinds import KINDS
from daskglobal.engine.sets.kinds.base import SetKind
from daskglobal.errors import InputError
from daskglobal.stores.study.layout import CLINICAL, check_name


@dataclass(frozen=True)
class SetSpec:
    """A named set: the layer of its covariates, and the rule that chooses them."""

    name: str
    layer: str
    kind: SetKind

    @classmethod
    def parse(cls, name: str, spelling: str) -> "SetSpec":
        """Read a set. Without `LAYER:`, its name is its layer.

        >>> SetSpec.parse("promoter", "methylation:-1.5kb..500")
        SetSpec(name='promoter', layer='methylation', kind=Window(first=-1500, last=500))
        """
        if check_name("set", name) == "sample":
            raise InputError("'sample' cannot name a set, since tables have a column of that name. Rename it.")
        examples = [example for kind in KINDS for example in kind.examples]
        layer, colon, text = spelling.strip().partition(":")
        if not colon or any(example.startswith(f"{layer}:") for example in examples):  # As in `tiles:5Mb`.
            layer, text = name, spelling.strip()
        if layer == CLINICAL:
            raise InputError(
                f"The set {name} names the clinical table, which gives confounders. Choose a matrix layer."
            )
        for kind in KINDS:
            with contextlib.suppress(InputError):  # A wrong length gets the message below, which lists every kind.
                if parsed := kind.parse(text):
                    return cls(name, layer, parsed)
        raise InputError(
            f"The set {name}={spelling} is not understood. "
            f"After an optional LAYER:, write {', '.join(examples[:-1])} or {examples[-1]}."
        )
