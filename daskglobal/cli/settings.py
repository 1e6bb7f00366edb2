"""The flags that say what to test, which `scan`, `check`, `explain` and `factors` share."""

import functools
from collections.abc import Callable, Collection
from typing import Any

import click
from click.core import ParameterSource

from daskglobal.stats.combinations import COMBINATIONS
from daskglobal.stats.families import FAMILIES

Command = Callable[..., Any]
_PAIRS = {
    "sets": "a set's name and a value, as in copy_number=1Mb",
    "weights": "a set's name and a value, as in methylation=distance:10kb",
    "adjust_by_cohort": "a cohort and its columns, as in brca=er,pam50",
}


def _named(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    named: dict[str, str] = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not (name and equals and text):
            raise click.BadParameter(f"{pair!r} needs {_PAIRS[str(parameter.name)]}.")
        if name in named:
            remedy = f"Name sets of one layer apart, as in near={name}:{text}." * (parameter.name == "sets")
            raise click.BadParameter(f"{name} is given twice. {remedy or 'Give it once.'}")
        named[name] = text
    return named


def _listed(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> list[str]:
    """Values with commas between them. A comma in a cohort's level, as in `brca:Ductal, NOS`, may be part of it."""
    is_level = [parameter.name == "cohorts" and ":" in value for value in values]
    return [
        word for value, whole in zip(values, is_level, strict=True) for word in ([value] if whole else value.split(","))
    ]


def _negated(context: click.Context, parameter: click.Parameter, given: bool) -> bool:
    return not given


def _number_or_name(context: click.Context, parameter: click.Parameter, value: str | None) -> float | str | None:
    try:
        return None if value is None else float(value)
    except ValueError:
        return value


_SEVERAL: dict[str, Any] = {"multiple": True, "callback": _listed}
_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "response": (
        "--response",
        {"metavar": "NAME", "help": "A layer, a clinical column, or TIME,EVENT.  [default: expression]"},
    ),
    "sets": (
        "--set",
        {
            "multiple": True,
            "callback": _named,
            "metavar": "NAME=[LAYER:]KIND",
            "help": "A set, such as copy_number=1Mb. The kinds are 1Mb, -1500..500, body, body+2kb, nearest, arm, "
            "chromosome, tiles:5Mb, region:8q, all and list:FILE. Repeat for more.",
        },
    ),
    "cohorts": ("--cohort", _SEVERAL | {"metavar": "NAME", "help": "Only this cohort. Repeat for more."}),
    "keep_where": (
        "--keep-where",
        {
            "multiple": True,
            "metavar": "COLUMN=VALUE",
            "help": "Only samples with this clinical value. Repeat for more.",
        },
    ),
    "adjust": ("--adjust", _SEVERAL | {"metavar": "COLUMNS", "help": "Confounders, such as age,sex,factor(batch)."}),
    "tests": ("--test", _SEVERAL | {"metavar": "NAME", "help": f"Add {', '.join(COMBINATIONS)} or A_given_B."}),
    "family": (
        "--family",
        {
            "metavar": "NAME",
            "help": f"One of {', '.join(FAMILIES)}.  [default: gaussian]",
        },
    ),
    "permutations": (
        "--permutations",
        {
            "type": click.IntRange(0),
            "metavar": "N",
            "help": "The most permutations of a test.  "
            "[default: 10,000, or none for an adjusted family other than gaussian]",
        },
    ),
    "early_stop": (
        "--no-early-stop",
        {"is_flag": True, "callback": _negated, "help": "Go on after 100 permutations have reached the statistic."},
    ),
    "seed": ("--seed", {"type": click.IntRange(0), "metavar": "N", "help": "Chooses the permutations.  [default: 0]"}),
    "strata": ("--strata", {"metavar": "COLUMN", "help": "Adjust for these groups, and permute within them."}),
    "weights": (
        "--weights",
        {
            "multiple": True,
            "callback": _named,
            "metavar": "SET=HOW",
            "help": "Weigh a set's covariates by distance:10kb, where the weight halves, or by an annotation column.",
        },
    ),
    "offset": ("--offset", {"metavar": "HOW", "help": "For counts: library, none, COLUMN or log(COLUMN)."}),
    "dispersion": (
        "--dispersion",
        {
            "metavar": "VALUE",
            "callback": _number_or_name,
            "help": "A number or an annotation column.  [default: estimated]",
        },
    ),
    "rank_normal": ("--rank-normal", {"is_flag": True, "help": "Replace each response by its normal scores."}),
    "standardize": ("--standardize", {"is_flag": True, "help": "Scale every covariate to unit variance."}),
    "directional": (
        "--directional",
        {"type": float, "metavar": "D", "help": "Favour covariates that act in one direction; 1 is usual."},
    ),
    "random_sets": (
        "--random-sets",
        {
            "type": click.IntRange(0),
            "metavar": "N",
            "help": "For a clinical response, rank each set among N random ones.",
        },
    ),
    "deep": (
        "--no-deep",
        {
            "is_flag": True,
            "callback": _negated,
            "help": "Estimate no p-values below the permutations' floor. p_deep is then an upper bound there.",
        },
    ),
    "hidden_factors": (
        "--hidden-factors",
        {
            "type": click.IntRange(0),
            "metavar": "N",
            "help": "Adjust for N principal components of the response on the other chromosomes.",
        },
    ),
    "min_expressed": (
        "--min-expressed",
        {"type": float, "metavar": "SHARE", "help": "Test only features expressed in this share of the samples."},
    ),
    "expressed_above": (
        "--expressed-above",
        {
            "type": float,
            "metavar": "VALUE",
            "help": "What counts as expressed.  [default: above the feature's minimum]",
        },
    ),
    "split_by": ("--split-by", {"metavar": "COLUMN", "help": "Scan each level of this column as a cohort."}),
    "adjust_by_cohort": (
        "--adjust-by-cohort",
        {
            "multiple": True,
            "callback": _named,
            "metavar": "COHORT=COLUMNS",
            "help": "Further confounders for one cohort, such as brca=er,pam50. Repeat for more.",
        },
    ),
}


def settings_options(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Add the flags, and hand the command those that were given as one dictionary, `settings`."""
    flags = {name: flag for name, flag in _FLAGS.items() if name not in without}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_settings(*arguments: Any, **keywords: Any) -> Any:
            source = click.get_current_context().get_parameter_source
            values = {name: keywords.pop(name) for name in flags}
            given = {name: value for name, value in values.items() if source(name) == ParameterSource.COMMANDLINE}
            return command(*arguments, settings=given, **keywords)

        for name, (flag, options) in reversed(flags.items()):
            with_settings = click.option(flag, name, **options)(with_settings)
        return with_settings

    return decorate
