from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.files.notation.dates import read_date
from adapters.files.notation.numbers import read_number

amounts = st.decimals(Decimal("-999999999999.99"), Decimal("999999999999.99"), places=2)
days = st.dates(date(1950, 1, 1), date(2049, 12, 31))


@given(
    amounts,
    st.sampled_from([(".", ","), (".", ""), (".", "'"), (",", "."), (",", " "), (",", "\u202f")]),
    st.sampled_from(["-{}", "({})", "(${})", "$({})", "-${}", "{}-", "{} CR", "\u2212{} $"]),
    st.sampled_from(["{}", "${}", " {} ", "{} $", "+{}", "{} Dr"]),
)
def test_any_amount_in_any_style_reads_back(amount, marks, negative, positive):
    digits = f"{abs(amount):,f}".translate({ord("."): marks[0], ord(","): marks[1]})
    assert (
        read_number((negative if amount < 0 else positive).format(digits), marks[0]).value == amount
    )


@given(amounts, amounts)
def test_the_noise_of_a_float_is_dropped(one, other):
    one, other = one % 10**7, abs(other) % 10**7
    assert read_number(repr(float(abs(one)) + float(other)), ".").value == abs(one) + other


@given(st.text(alphabet="0123456789.,-()$% eCRD'", max_size=12), st.sampled_from(".,"))
def test_whatever_is_accepted_as_a_number_keeps_its_digits(text, mark):
    number = read_number(text, mark)
    if number and "e" not in text:
        assert "".join(map(str, number.value.as_tuple().digits)).lstrip("0") == "".join(
            filter(str.isdigit, text)
        ).lstrip("0")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "-",
        "NaN",
        "inf",
        "#REF!",
        "1_000",
        "1,23",
        "12,34,567",
        "1.2.3",
        "1.23457E+11",
        "(5",
        "-(5)",
        "5- CR",
        "1 2",
        "\u0663",
        "100 USD",
    ],
)
def test_what_is_no_number(text):
    assert read_number(text, ".") is None


@given(
    days,
    st.sampled_from(
        [
            *[
                (layout, "dmy")
                for layout in (
                    "%Y-%m",
                    "%b-%y",
                    "%B %Y",
                    "%Y-%m-%d 23:59",
                    "%d/%m/%Y",
                    "%d.%m.%y",
                    "%d-%b-%Y",
                    "%Y%m%d",
                    "%Y%m",
                )
            ],
            *[
                (layout, "mdy")
                for layout in (
                    "%m/%d/%Y",
                    "%m/%d/%y 11:59 PM",
                    "%b %d, %Y",
                    "%m/%Y",
                    "%Y-%m-%dT23:59:59-08:00",
                )
            ],
        ]
    ),
)
def test_any_date_in_any_style_reads_back(day, style):
    assert read_date(day.strftime(style[0]), style[1]).month == day.strftime("%Y-%m")


@given(st.text(max_size=12) | st.text(alphabet="0123456789-/. ", max_size=10))
def test_no_text_breaks_the_date_reader(text):
    found = read_date(text, "dmy")
    assert found is None or date.fromisoformat(f"{found.month}-01")


@pytest.mark.parametrize(
    "text", ["2008-13", "2008-02-30", "39478", "08-01-31", "08-Jan", "2008", "2008.1", "Jui 2008"]
)
def test_what_is_no_month(text):
    assert read_date(text, "dmy") is read_date(text, "mdy") is None
