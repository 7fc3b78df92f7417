"""Nothing counts twice, and nothing is replaced without a word."""

import pytest

from tests.books import account, entries, numbers


def test_posting_again_adds_nothing_whatever_the_memo_or_spelling(quarter):
    before = quarter.position
    receipt = quarter.post("A 2008-01 Purchase volume=100.0 price=6.00 ref=INV-1 memo=again")
    assert (receipt["added"], receipt["already_known"], quarter.position) == (0, 1, before)


def test_two_equal_rows_of_one_invoice_both_count(quarter):
    line = "a 2008-04 purchase volume=10 price=6 ref=INV-4"
    quarter.post(line, line)
    quarter.post(line, line)
    assert quarter.column("deferred")[-1] == 20


def test_a_changed_document_is_refused_with_place_both_values_and_remedy(quarter):
    message = quarter.refuses("a 2008-01 purchase volume=100 price=6.1 ref=INV-1")
    for part in (
        "row 2, column price",
        "INV-1",
        "price 6 ",
        "price 6.1",
        "--correct --reason",
        "Nothing was",
    ):
        assert part in message


def test_a_correction_needs_a_reason_and_keeps_the_old_event(quarter):
    row = "a 2008-01 purchase volume=100 price=9 ref=INV-1"
    assert "--reason" in quarter.refuses(row, flags="--correct")
    quarter.correct(row)
    assert quarter.column("deferred") == numbers("400 200 300")
    logged = quarter.json("log --text INV-1")["events"]
    assert [event["lines"][0]["price"] for event in logged] == ["6", "9"]


def test_add_counts_the_new_rows_once_however_often_either_file_comes_again(quarter):
    extra = "a 2008-01 purchase volume=10 price=7 ref=INV-1"
    quarter.post(extra, flags="--add")
    quarter.post(extra, flags="--add")
    quarter.post(extra)
    quarter.post("a 2008-01 purchase volume=100 price=6 ref=INV-1")
    assert quarter.column("deferred")[0] == 120


def test_a_fresh_export_adds_only_its_late_rows(quarter):
    early, late = "a 2008-04 adjustment amount=5", "a 2008-04 adjustment amount=7"
    quarter.post(early)
    assert quarter.post(late, early, early)["added"] == 2
    assert quarter.column("adjustment")[-1] == 17
    assert "already posted" in quarter.refuses(late)


def test_more_rows_under_a_ref_need_a_flag(quarter):
    rows = [
        "a 2008-01 purchase volume=100 price=6 ref=INV-1",
        "a 2008-01 purchase amount=1 ref=INV-1",
    ]
    assert "--add" in quarter.refuses(*rows)


@pytest.mark.parametrize(
    "row",
    [
        "a 2007-12 opening amount=1 ref=X",
        "a 2008-01 reference-price price=6 source=Y",
        "a 2008-01 interest-rate percent=1 order=Z",
    ],
)
def test_an_opening_price_or_percentage_is_known_by_its_month_alone(quarter, row):
    assert "already posted" in quarter.refuses(row)
    assert "already posted" in quarter.refuses(row, flags="--add")


def test_a_missing_order_can_be_corrected_in(quarter):
    row = "a 2008-01 interest-rate percent=12 order=O-9"
    assert "another order" in quarter.post(row)["warnings"][0]
    assert quarter.correct(row)["replaced"] == 1


def test_riders_of_different_orders_add_up(quarter):
    quarter.post(
        "a 2008-01 rider price=0.1 order=O-1", "a 2008-01 rider price=0.2 order=O-2 until=2008-01"
    )
    quarter.post("a 2008-01..2008-02 recovery volume=100")
    assert quarter.column("recovery") == numbers("-30 -10 0")


def test_a_ref_from_another_month_posts_with_a_warning(quarter):
    receipt = quarter.post("a 2008-04 purchase volume=100 price=6 ref=INV-1")
    assert receipt["added"] == 1
    assert "INV-1 is also posted to a for 2008-01" in receipt["warnings"][0]


def test_one_document_in_two_files_of_a_post_counts_once_or_is_refused(quarter):
    row = "a 2008-04 adjustment amount=5 ref=J1"
    first, copy = quarter.file(entries(row)), quarter.file(entries(row + " memo=copy"))
    other = quarter.file(entries(row.replace("=5", "=6")))
    assert "also in" in quarter.refused("post", first, other)
    assert quarter.json("post", first, copy, first)["added"] == 1


def test_a_reversed_document_stays_reversed_when_its_file_comes_again(quarter):
    quarter.run("reverse a INV-2 --reason twice")
    row = "a 2008-02 purchase volume=100 price=7 ref=INV-2"
    assert "was reversed" in quarter.post(row)["warnings"][0]
    assert quarter.column("deferred") == numbers("100 0 300")
    assert "already reversed" in quarter.refused("reverse a INV-2 --reason again")
    quarter.correct(row)
    assert quarter.column("deferred") == numbers("100 200 300")


def test_an_id_serves_where_a_ref_is_not_unique(quarter):
    quarter.post("a 2008-03 adjustment amount=5 ref=INV-3")
    assert "names 2 documents" in quarter.refused("reverse a INV-3 --reason x")
    document = quarter.json("log --text adjustment")["events"][0]["lines"][0]["document"]
    quarter.run(f"reverse a {document} --reason x")
    assert (quarter.column("adjustment")[-1], quarter.column("deferred")[-1]) == (0, 300)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a 2007-12 adjustment amount=1", "opens at the end of 2007-12"),
        ("a 2007-11 opening-interest amount=1", "one opening month"),
        ("a 2007-12 opening-after-tax amount=1", "no tax setting"),
        ("a 2008-01 inventory volume=1", "counts no inventory"),
    ],
)
def test_what_an_account_cannot_take(quarter, row, cause):
    assert cause in quarter.refuses(row)


def test_a_post_is_all_or_nothing_and_reports_every_problem(quarter):
    good = quarter.file(entries("a 2008-04 adjustment amount=1"))
    bad = quarter.file(
        entries("""
            b 2008-04 adjustment amount=1
            a 2008-13 adjustment amount=1
            a 2008-04 purchace amount=1
            a 2008-04 purchase volume=1
            a 2008-04 adjustment amount=NaN ref=x
            a 2008-01 purchase amount=1 ref=INV-1
        """),
        "bad.csv",
    )
    lines = quarter.refused("post", good, bad).splitlines()
    columns = ["account", "month", "kind", "price", "amount", "volume"]
    assert [line.split(":")[0] for line in lines[:-1]] == [
        f"bad.csv, row {row}, column {column}" for row, column in enumerate(columns, 2)
    ]
    assert 'Did you mean "purchase"?' in lines[2]


def test_a_dry_run_shows_the_effect_and_writes_nothing(quarter):
    before = quarter.position
    (balance,) = quarter.post("a 2008-03 adjustment amount=50", flags="--dry-run")["balances"]
    assert (balance["before"], balance["after"], quarter.position) == ("1634.00", "1684.00", before)


class TestTransfers:
    @pytest.fixture
    def three(self, books):
        books.setup(*(account(code, "posted") for code in "abc"))
        books.post(
            "a 2007-12 opening amount=100", "a 2008-01 transfer amount=60 other_account=B ref=T"
        )
        return books

    def test_both_sides_move_in_one_commit_and_name_each_other(self, three):
        assert (three.column("closing", "a"), three.column("closing", "b")) == ([40], [60])
        sides = three.json("log --month 2008-01")["events"]
        assert [(e["account"], e["lines"][0]["other_account"]) for e in sides] == [
            ("a", "b"),
            ("b", "a"),
        ]
        assert three.column("closing", "b", f"--as-of {sides[0]['position']}") == [60]

    def test_a_correction_or_reversal_moves_both_sides(self, three):
        three.correct("a 2008-01 transfer amount=70 other_account=c ref=T")
        assert (three.rows("b"), three.column("closing", "c")) == ([], [70])
        assert "receiving side" in three.refused("reverse c T --reason x")
        three.run("reverse a T --reason x")
        assert (three.rows("c"), three.column("closing", "a", "--to 2008-01")) == ([], [100])

    def test_a_side_that_cannot_be_taken_stops_both(self, three):
        three.run("close b --through 2008-01")
        assert "b is closed" in three.refuses("a 2008-01 transfer amount=1 other_account=b ref=U")
        assert "another account" in three.refuses("a 2008-02 transfer amount=1 other_account=a")


def test_a_fresh_export_does_not_bring_a_reversed_row_back(quarter):
    rows = "a 2008-03 adjustment amount=100", "a 2008-03 adjustment amount=7"
    quarter.post(rows[0])
    document = quarter.json("log --text adjustment")["events"][0]["lines"][0]["document"]
    quarter.run(f"reverse a {document} --reason wrong")
    assert [quarter.post(*rows)["added"] for _ in "12"] == [1, 0]
    assert quarter.column("adjustment")[-1] == 7


def test_a_rider_is_known_whatever_the_letter_case_of_its_order(books):
    books.setup(account("a", "posted"))
    books.post("a 2025-01 rider price=1 order=G-12", "a 2025-01 recovery volume=100")
    assert books.post("a 2025-01 rider price=1 order=g-12")["added"] == 0
    assert books.rows()[0]["recovery"] == "-100.00"
