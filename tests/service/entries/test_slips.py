"""Valid rows and commands that look like a slip get a warning, or a refusal if it is for good."""

import io

import pytest
import xlsxwriter

from tests.books import account, numbers


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("a 2008-03 purchase volume=10 amount=-60", "opposite signs"),
        ("a 2008-04 purchase amount=600", "whole cost is deferred"),
        ("a 2008-03 purchase volume=1 price=6 source=Total", "looks like a total row"),
        ("a 2008-03 adjustment amount=1 memo=250.00", "a comma split"),
        ("a 2099-03 adjustment amount=1", "has not begun"),
        ("a 2008-03 rider price=1\na 2008-03 recovery amount=-5", "money collected is positive"),
        ("a 2008-03 purchase volume=100 price=8 ref=inv3", "repeats another purchase"),
        (
            "a 2008-03 purchase volume=100 price=8 ref=INV-3 source=North",
            "repeats another purchase",
        ),
        ("a 2008-03 reference-price price=500", "Is the unit right?"),
        ("a 2008-03 interest-rate percent=0.0459", "If you meant 4.59%"),
        ("a 2008-03 disallowance amount=-801 order=O", "More is disallowed"),
    ],
)
def test_a_suspect_row_posts_with_one_warning(quarter, rows, warning):
    (message,) = quarter.post(rows)["warnings"]
    assert warning in message


@pytest.mark.parametrize(
    ("earlier", "warns"),
    [
        ("a 2008-01..2008-02 recovery amount=0", False),
        ("a 2008-02 recovery amount=0", True),  # no refund was in force in the months covered
        ("a 2008-01 recovery amount=-2\na 2008-02 recovery amount=0", True),
        ("a 2008-01 recovery amount=0\na 2008-02 recovery amount=2", True),
        ("a 2008-01..2008-02 recovery amount=0 volume=0", True),
        ("a 2008-01..2008-02 recovery amount=0 source=shops", True),
    ],
)
def test_a_total_may_have_the_sign_of_any_month_that_it_covers(quarter, earlier, warns):
    quarter.post("a 2008-01 rider price=-3 until=2008-01", "a 2008-02 rider price=1", earlier)
    warnings = quarter.post("a 2008-03 recovery amount=-5").get("warnings", [])
    assert any("opposite sign to the rates" in warning for warning in warnings) == warns


def test_forecasts_that_a_post_drops_or_leaves_stale_are_named(quarter):
    quarter.post(
        "a 2008-04 purchase volume=9 price=6 source=east status=forecast",
        "a 2008-04 recovery amount=0 status=forecast",
    )
    assert (
        "drops: east"
        in quarter.post("a 2008-04 purchase volume=1 price=6 source=spot status=forecast")[
            "warnings"
        ][0]
    )
    receipt = quarter.post("a 2008-04 rider price=0.5")
    assert "do not follow this rate" in receipt["warnings"][0]
    assert [(rate["kind"], rate["price"]) for rate in receipt["rates"]] == [("rider", "0.5")]


def test_a_credit_returns_its_volume(quarter):
    quarter.post("a 2008-03 purchase volume=100 amount='800.00 CR' ref=RETURN")
    assert quarter.column("deferred")[-1] == 0


def workbook(*sheets):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as view:
        for name in sheets:
            sheet = view.add_worksheet(name)
            sheet.write_row(0, 0, ["account", "month", "kind", "amount", "status"])
            sheet.write_row(1, 1, ["2008-04", "adjustment", 5])
            sheet.write_row(2, 1, ["2008-05", "adjustment", 6])
            sheet.merge_range(1, 0, 2, 0, "a")
            if len(sheets) == 1:
                sheet.merge_range(1, 4, 2, 4, "forecast")
    return output.getvalue()


def test_a_copied_sheet_is_pointed_out(quarter):
    assert (
        "repeats another"
        in quarter.json("post", quarter.file(workbook("April", "Copy")))["warnings"][0]
    )


def test_a_merged_label_belongs_to_each_of_its_rows(quarter, convert):
    path = quarter.file(workbook("April"), "merged.xlsx")
    files = [path, *convert("ods", path), *convert("xls", path)]
    assert [quarter.json("post", file)["added"] for file in files] == [2, 0, 0]
    assert [row["status"] for row in quarter.rows()[3:]] == ["forecast", "forecast"]


def test_closing_refuses_a_month_to_come_and_warns_of_what_is_missing_or_dropped(quarter):
    assert "has not begun" in quarter.refused("close a --through 2080-03")
    quarter.post("a 2008-04 rider price=1 status=forecast")
    warnings = quarter.run("close a --through 2008-04 --drop-forecasts").stderr
    assert "no purchase in 2008-04" in warnings and "dropped for later months too" in warnings


def test_reversing_a_rate_that_is_needed_warns(quarter):
    price = quarter.json("log --text reference-price")["events"][0]["lines"][0]["document"]
    assert "no reference-price in force" in quarter.run(f"reverse a {price} --reason x").stderr


def test_new_terms_may_not_drop_purchases_and_can_be_backdated(quarter):
    message = quarter.refused(
        "setup --effective 2008-02 --reason x", quarter.file(account("a", "posted"))
    )
    assert "would drop the purchase rows of a in 2008-02 to 2008-03" in message
    for month in ("2008-03", "2008-02"):
        quarter.setup(account("a"), flags=f"--effective {month} --reason x")
    assert quarter.column("interest") == numbers("10 0 0")


def test_a_balance_beyond_all_reason_is_named(books):
    books.setup(account("a", "posted", 'interest = { compounding = "monthly" }'))
    books.post(
        "a 1950-01 opening amount=999999999999999",
        "a 1950-01 interest-rate percent=99",
        "a 2020-12 adjustment amount=1",
    )
    assert "passes 36 digits" in books.refused("statement a")


def test_a_row_that_comes_again_with_its_ref_filled_in_is_pointed_out(quarter):
    row = "a 2008-04 purchase volume=100 price=5 source=North"
    quarter.post(row)
    (message,) = quarter.post(f"{row} ref=INV-4")["warnings"]
    assert "same numbers as a row with no ref" in message


@pytest.mark.parametrize(("day", "count"), [("01", 0), ("16", 1), ("30", 0)])
def test_a_rate_dated_in_mid_month_warns_that_it_applies_from_its_first_day(quarter, day, count):
    rows = quarter.file(f"account,date,kind,price,order\na,2008-04-{day},reference-price,6,O\n")
    warnings = quarter.json("post", rows).get("warnings", [])
    assert sum("first day" in message for message in warnings) == len(warnings) == count
