"""How a set is written: `[LAYER:]KIND`."""

from dataclasses import dataclass
from typing import Literal, cast

from daskglobal.errors import InputError
from daskglobal.genome.regions import parse_length
from daskglobal.stores.study.layout import CLINICAL, check_name

Kind = Literal["window", "body", "arm", "chromosome", "tiles", "region", "all", "list"]
_WITH_ARGUMENT = ("region", "list", "tiles")
_SPELLINGS = "1Mb, -1500..500, body, body+2kb, arm, chromosome, tiles:5Mb, region:8q, all or list:FILE"


@dataclass(frozen=True)
class SetSpec:
    """A named set. `low` and `high` count bases from the feature, downstream along its strand."""

    name: str
    layer: str
    kind: Kind
    low: int = 0
    high: int = 0  # For tiles, their length.
    argument: str = ""  # The region, or the list's file.

    @property
    def positional(self) -> bool:
        """Whether a feature needs a position to have this set."""
        return self.kind not in ("region", "all", "list")

    @classmethod
    def parse(cls, name: str, spelling: str) -> "SetSpec":
        """Read a set. Without `LAYER:`, its name is its layer.

        >>> SetSpec.parse("promoter", "methylation:-1.5kb..500")
        SetSpec(name='promoter', layer='methylation', kind='window', low=-1500, high=500, argument='')
        """
        if check_name("set", name) == "sample":
            raise InputError("'sample' cannot name a set, since tables have a column of that name. Rename it.")
        layer, colon, text = spelling.strip().partition(":")
        if not colon or layer in _WITH_ARGUMENT:
            layer, text = name, spelling.strip()
        if layer == CLINICAL:
            raise InputError(
                f"The set {name} names the clinical table, which gives confounders. Choose a matrix layer."
            )
        word, colon, argument = text.partition(":")
        try:
            if word in ("region", "list") and argument:
                return cls(name, layer, cast("Kind", word), argument=argument)
            if word == "tiles" and (length := parse_length(argument)):
                return cls(name, layer, "tiles", high=length)
            if text in ("arm", "chromosome", "all", "body"):
                return cls(name, layer, cast("Kind", text))
            if text.startswith("body+"):
                flank = parse_length(text.removeprefix("body+"))
                return cls(name, layer, "body", -flank, flank)
            first, dots, last = text.partition("..")
            low, high = (_signed(first), _signed(last)) if dots else (-parse_length(text), parse_length(text))
            if low <= high:
                return cls(name, layer, "window", low, high)
        except InputError:
            pass
        raise InputError(f"The set {name}={spelling} is not understood. After an optional LAYER:, write {_SPELLINGS}.")


def _signed(text: str) -> int:
    text = text.strip()
    return -parse_length(text[1:]) if text.startswith(("-", "−")) else parse_length(text.removeprefix("+"))
