"""What a user can say about a file, where its content is not to be trusted or does not tell."""

import codecs
import numbers
import re
from dataclasses import dataclass, fields
from typing import Any

from daskglobal.errors import InputError, unknown

DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
FORMATS = ("matrix", "long", "single", "segments")
SAMPLES_IN = ("columns", "rows")
SCALES = {"log-ratio": "log ratios", "absolute": "absolute copy number", "ratio": "copy ratios"}
_NUMERIC_CODE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field that is None is guessed from the file."""

    format: str | None = None
    samples_in: str | None = None
    id_column: str | None = None
    value_column: str | None = None
    modality: str | None = None
    scale: str | None = None
    zero_based: bool | None = None
    loh: bool = False
    min_maf: float | None = None
    sheet: str | None = None
    header_line: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: Any = None  # Further codes for a missing value. Once checked it is a tuple of text, or None.

    def __post_init__(self) -> None:
        for name in ("id_column", "value_column", "modality", "sheet", "encoding"):
            self._check_type(name, str, "a name")
        for name in ("loh", "zero_based"):
            self._check_type(name, bool, "true or false")
        self._check_type("header_line", int, "a line number")
        self._check_type("min_maf", float | int, "a number")
        object.__setattr__(self, "missing", _missing_codes(self.missing))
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

    @property
    def missing_numbers(self) -> list[float]:
        """The codes of `missing` that are numbers, such as -999."""
        return [float(code) for code in self.missing or () if _NUMERIC_CODE.fullmatch(code)]

    @property
    def missing_words(self) -> list[str]:
        """The other codes of `missing`, in lower case."""
        return [code.lower() for code in self.missing or () if not _NUMERIC_CODE.fullmatch(code)]

    def for_side_files(self) -> "ReadOptions":
        """The options that also hold for annotation and lists: those that only settle what a file leaves open."""
        return ReadOptions(decimal=self.decimal, encoding=self.encoding, zero_based=self.zero_based)

    def for_reading(self) -> "ReadOptions":
        return ReadOptions(**{field.name: getattr(self, field.name) for field in fields(ReadOptions)})


def _missing_codes(given: object) -> tuple[str, ...] | None:
    """One code or several as text.

    >>> _missing_codes(-9), _missing_codes(["ND", 0]), _missing_codes(())
    (('-9',), ('ND', '0'), None)
    """
    codes = list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
    if not all(isinstance(code, str | numbers.Real) and not isinstance(code, bool) for code in codes):
        raise InputError(f"--missing takes a number, a word or a list of them, and {given!r} is not that.")
    return tuple(str(code).strip().replace("−", "-") for code in codes) or None


def flag(field: str) -> str:
    return "--" + field.replace("_", "-")
