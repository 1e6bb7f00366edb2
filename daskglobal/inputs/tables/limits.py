"""The largest input that is read. Each limit lies well above real use."""

from daskglobal.errors import InputError

LINE_BYTES = 2**26
COLUMNS = 2_000_000
SAMPLES = 1_000_000
FEATURES = 50_000_000
GRID_POSITIONS = 10_000_000
VALUES = 50_000_000_000
TABLE_CELLS = 250_000_000  # Of a table that is held whole: segments, annotation, clinical data, long layouts.
LIST_CELLS = 50_000_000
UNPACKED_BYTES = 2**40
WORKBOOK_BYTES = 2**31
# Real tables pack 3 to 50 times. A large file that packs better than this only repeats the same bytes.
PACKING_RATIO = 500
ALWAYS_UNPACKED_BYTES = 2**26


def check(name: object, count: int, limit: int, what: str, remedy: str = "Check that it is the right file.") -> None:
    if count > limit:
        raise InputError(f"{name} has more than {limit:,} {what}, which is the limit. {remedy}")


def check_unpacking(name: object, packed: int, unpacked: int) -> None:
    check(name, unpacked, UNPACKED_BYTES, "bytes unpacked")
    if unpacked > ALWAYS_UNPACKED_BYTES + PACKING_RATIO * packed:
        raise InputError(
            f"{name} unpacks to more than {PACKING_RATIO} times its size, which is the limit. "
            "If it is the right file, unpack it first."
        )
