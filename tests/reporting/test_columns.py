import numpy as np

from daskglobal.reporting.columns import estimates, p_values, percents, words


def shown(column):
    return [column.texts[code] if code >= 0 else None for code in column.codes]


def test_p_values_are_written_to_two_digits_and_sort_by_size():
    logs = np.array([*np.log10([1, 0.25, 0.0012, 0.001, 0.00099, 1 / 10001]), -412.3, -np.inf, np.nan])
    column = p_values("p", logs)
    assert shown(column) == ["1.0", "0.25", "0.0012", "0.0010", "9.9e-4", "1.0e-4", "5.0e-413", "<1e-300", None]
    assert column.codes.tolist() == [7, 6, 5, 4, 3, 2, 1, 0, -1]


def test_a_missing_share_is_not_zero():
    assert shown(percents("share", [0.0, np.nan, 2 / 3])) == ["0.0%", None, "66.7%"]


def test_empty_text_is_missing():
    assert shown(words("arm", ["9p", "", "10q"], sort=False)) == ["9p", None, "10q"]


def test_an_estimate_has_the_digits_that_its_margin_warrants_and_sorts_by_size():
    column = estimates(
        "slope", np.array([2.3691, -0.00123, 1234.5, -0.001, np.nan]), np.array([0.247, 0.0004, 300, 1, 1])
    )
    assert shown(column) == ["+2.37", "−0.00123", "+1234", "+0.0", None]
    assert column.codes.tolist() == [2, 0, 3, 1, -1]
