"""What a user can say about a file, where its content is not to be trusted or does not tell."""

import codecs
from dataclasses import dataclass, fields

from daskglobal.errors import InputError, unknown

DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
FORMATS = ("matrix", "long", "single", "segments")
SAMPLES_IN = ("columns", "rows")
SCALES = {"log-ratio": "log ratios", "absolute": "absolute copy number"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field that is None is guessed from the file."""

    format: str | None = None
    samples_in: str | None = None
    id_column: str | None = None
    value_column: str | None = None
    scale: str | None = None
    zero_based: bool | None = None
    loh: bool = False
    min_maf: float | None = None
    sheet: str | None = None
    header_line: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name in ("id_column", "value_column", "sheet", "encoding"):
            self._check_type(name, str, "a name")
        for name in ("loh", "zero_based"):
            self._check_type(name, bool, "true or false")
        self._check_type("header_line", int, "a line number")
        self._check_type("min_maf", float | int, "a number")
        for name, marks in (("delimiter", DELIMITERS), ("decimal", DECIMALS)):
            words = {mark: word for word, mark in marks.items()}
            object.__setattr__(self, name, words.get(str(getattr(self, name)), getattr(self, name)))
        choices = {"format": FORMATS, "samples_in": SAMPLES_IN, "scale": SCALES}
        for name, allowed in (choices | {"delimiter": DELIMITERS, "decimal": DECIMALS}).items():
            if getattr(self, name) not in (None, *allowed):
                raise unknown(flag(name), getattr(self, name), allowed)
        if self.header_line is not None and self.header_line < 1:
            raise InputError("--header-line counts from 1.")
        if self.min_maf is not None and not 0 <= self.min_maf <= 0.5:
            raise InputError(f"--min-maf is a frequency from 0 to 0.5, and {self.min_maf} is not.")
        if self.loh and (self.scale or self.value_column):
            raise InputError("--loh makes its own values. Leave out --scale and --value-column.")
        try:
            b"\0\0\0\0".decode(codecs.lookup(self.encoding or "utf-8").name, errors="ignore")
        except (LookupError, ValueError):
            raise InputError(f"There is no encoding {self.encoding!r}. Give one such as utf-8 or cp1250.") from None

    def _check_type(self, name: str, kind: object, wanted: str) -> None:
        value = getattr(self, name)
        if value is not None and (not isinstance(value, kind) or isinstance(value, bool) != (kind is bool)):  # type: ignore[arg-type]
            raise InputError(f"{flag(name)} takes {wanted}, and {value!r} is not that.")

    def for_side_files(self) -> "ReadOptions":
        """The options that also hold for annotation and lists: those that only settle what a file leaves open."""
        return ReadOptions(decimal=self.decimal, encoding=self.encoding, zero_based=self.zero_based)

    def for_reading(self) -> "ReadOptions":
        return ReadOptions(**{field.name: getattr(self, field.name) for field in fields(ReadOptions)})


def flag(field: str) -> str:
    return "--" + field.replace("_", "-")
