import pytest

from registry.figures import odds_text, percent_text, probability_text, reliability_text, weight_text


@pytest.mark.parametrize(
    ("failure", "text"),
    [
        (0, "1"),
        (1, "0"),
        (3e-7, "0.9999997"),
        (0.0187374, "0.98126"),
        (3e-17, "1 - 3e-17"),
        (0.5, "0.5"),
        (0.1, "0.9"),
    ],
)
def test_a_reliability_shows_its_distance_from_one(failure, text):
    assert reliability_text(failure) == text


def test_a_bound_is_rounded_down():
    assert (reliability_text(0.012341), reliability_text(0.012341, bound=True)) == ("0.98766", "0.98765")


def test_nearly_all_and_nearly_none_are_told_from_all_and_none():
    assert [percent_text(share) for share in (0, 1e-9, 0.25, 0.99999, 1)] == [
        "0%",
        "<0.1%",
        "25%",
        ">99.9%",
        "100%",
    ]
    assert probability_text(0.999999) == "0.999999"


def test_a_threshold_keeps_its_digits_near_either_end():
    shares = (0, 0.000123, 0.25, 0.99987, 1 - 3e-9, 1)
    assert list(map(weight_text, shares)) == ["0%", "0.012%", "25%", "99.987%", "99.9999997%", "100%"]


def test_odds_have_two_digits_and_no_rounding_error():
    assert [odds_text(chance) for chance in (0.1213, 1.2e-14)] == [
        "about 1 in 8.2",
        "about 1 in 83,000,000,000,000",
    ]
