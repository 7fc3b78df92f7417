"""A filing from its recording to the regulator's last word."""

from decimal import Decimal

import pytest

from tests.books import account, numbers, rate, tariff
from tests.filing_books import (
    CLASSES,
    CORRECT,
    YEAR,
    approved,
    bill,
    buy,
    closing,
    owing,
    priced,
    riders,
    statuses,
)
from tests.serving import Service


class TestApproval:
    def test_it_posts_the_filed_entries_whatever_the_terms_are_by_then(self, books):
        priced(books).run("filing record F --effective 2008-01")
        riders_now = account("a", "cost-recovery", rate("clear-balance", ', solves = "rider"'))
        books.setup(riders_now, flags="--effective 2008-01 --reason order")
        (entry,) = books.json("filing show F")["entries"]
        (posted,) = books.json("filing approve F --order O")["rates"]
        assert [(e["kind"], e["price"]) for e in (entry, posted)] == [
            ("reference-price", "5.000")
        ] * 2
        assert closing(books) == 0

    @pytest.mark.parametrize(
        "row",
        [
            "a 2008-01 recovery volume=100 amount=400 status=forecast",
            "a 2008-07 reference-price price=9 status=forecast",
            "a 2008-07 reference-price price=4 order=LATER",
            "a 2008-01 reference-price price=7 status=forecast",
        ],
    )
    def test_the_statement_after_it_is_the_filed_schedule(self, books, row):
        priced(books).post(row)
        approved(books, "F")
        filed = books.json("filing show F")["accounts"]["a"]["proposed"]
        assert {r["month"]: r["closing"] for r in books.rows()} == {
            month: figures["closing"] for month, figures in filed.items()
        }
        assert closing(books) == 0

    def test_it_can_cover_some_accounts_and_the_rest_later(self, linked):
        linked.run("filing record F --effective 2008-01")
        warnings = linked.json("filing approve F --order O-1 --account stock")["warnings"]
        assert "assumed a price of a that is not approved" in warnings[0]
        assert statuses(linked) == {"F": "partly approved"}
        assert [linked.json("filing approve F --order O-2")["added"] for _ in "12"] == [1, 0]
        decisions = linked.json("filing list")["filings"][0]["decisions"]
        assert [(d["account"], d["order"]) for d in decisions] == [("a", "O-2"), ("stock", "O-1")]
        assert closing(linked, code="stock") == 0

    def test_a_later_start_moves_the_riders_end_and_loses_no_dollar(self, books):
        owing(books, "rolling-rider").run("filing record F --effective 2008-01")
        assert "not as early" in books.refused("filing approve F --order O --effective 2007-12")
        books.run("filing approve F --order O --effective 2008-03")
        assert riders(books) == [("2008-03", "2009-02", None, 1)]
        assert books.json("propose a --effective 2008-04")["amount_to_recover"] == "0.00"

    def test_a_late_rider_outlasting_its_filings_volumes_takes_those_it_missed(self, books):
        books.setup(account("a", "posted", rate("rolling-rider")))
        books.post("a 2007-12 opening amount=1200", f"a {YEAR} recovery volume=100 status=forecast")
        approved(books, "F", flags="--effective 2008-03")
        books.post("a 2009-01..2009-03 recovery volume=100 status=forecast")
        assert books.json("propose a --effective 2008-04")["still_expected"] == "1200.00"

    @pytest.mark.parametrize(
        ("more", "amend", "homes", "shops"),
        [
            (CLASSES, "a:Shops=0.4", "1.5", "0.4"),
            (CLASSES, "a=2", "2", "2"),
            (", years = 1", "a:shops=0.4", "1", "0.4"),
            (", years = 1", "a=2 --amend a:homes=3", "3", "2"),
        ],
    )
    def test_it_can_set_other_rates_by_class(self, books, more, amend, homes, shops):
        approved(owing(books, "amortize", more), "F", flags=f"--amend {amend}")
        assert closing(books) == 1200 - 600 * Decimal(homes) - 600 * Decimal(shops)

    def test_an_unknown_class_and_a_price_by_class_are_refused(self, books):
        owing(priced(books), "amortize", CLASSES, "b").run("filing record F --effective 2008-01")
        assert 'mean "shops"' in books.refused("filing approve F --order O --amend b:shop=1")
        assert "same for every class" in books.refused("filing approve F --order O --amend a:x=1")

    def test_a_second_approval_replaces_the_first_only_as_a_correction(self, books):
        approved(owing(books, "rolling-rider"), "F")
        again = "filing approve F --order O-F --amend a=0.9 --effective 2008-02"
        assert "--correct" in books.refused(again)
        books.run(f"{again} {CORRECT}")
        assert riders(books) == [("2008-02", "2009-01", None, Decimal("0.9"))]

    def test_in_a_closed_month_it_is_a_correction(self, books):
        priced(books).run("filing record F --effective 2008-01")
        books.post("a 2008-01 purchase volume=100 price=5", "a 2008-01 recovery volume=100")
        books.run("close a --through 2008-01")
        assert "closed through 2008-01" in books.refused("filing approve F --order O")
        books.run(f"filing approve F --order O {CORRECT}")
        assert books.column("prior_period")[:2] == [0, -100]

    @pytest.mark.parametrize("mechanism", ["rolling-rider", "clear-balance"])
    def test_a_typed_row_of_the_same_order_is_the_approved_rider(self, books, mechanism):
        approved(owing(books, mechanism), "F")
        assert books.post("a 2008-01 rider price=1 order=O-F")["already_known"] == 1
        assert "already posted" in books.refuses("a 2008-01 rider price=0.95 order=O-F")
        books.correct("a 2008-01 rider price=0.95 order=O-F")
        assert closing(books) == 60
        assert books.json("filing approve F --order O-F")["added"] == 0

    def test_a_typed_row_corrects_one_class(self, books):
        approved(owing(books, "amortize", CLASSES), "F")
        books.correct("a 2008-01 rider price=1.4 order=O-F applies_to=Homes")
        assert closing(books) == 60


class TestAmendment:
    def test_an_untriggered_deadband_takes_back_the_first_orders_price(self, books):
        approved(priced(books, "deadband", ', band = ["95", "105"]'), "F1")
        buy(books, 4)
        books.run("filing record F2 --effective 2008-01")
        assert "--correct" in books.refused("filing approve F2 --order O-2")
        books.run(f"filing approve F2 --order O-2 {CORRECT}")
        assert set(books.column("reference_price", flags="--detail")) == {4}
        assert statuses(books) == {"F1": "superseded", "F2": "approved"}
        assert books.json("review")["findings"] == []

    def test_the_first_orders_class_riders_end(self, books):
        approved(owing(books, "amortize", CLASSES), "F1")
        books.correct("a 2007-12 opening amount=1260")
        approved(books, "F2", flags=CORRECT)
        assert [found[3] for found in riders(books)] == numbers("0 1.575 0.525")
        assert closing(books) == 0

    def test_a_linked_account_and_the_bill_follow_the_amended_price(self, linked):
        approved(linked, "F1")
        buy(linked, 6)
        preview = linked.json("propose stock --effective 2008-01 --supersedes F1")
        approved(linked, "F2", flags=CORRECT)
        then = linked.json("propose stock --effective 2008-01 --as-of F2")
        assert preview["proposed_rate"] == then["proposed_rate"] == "-1.000"
        assert (bill(linked), closing(linked, code="stock")) == (500, 0)
        linked.run("verify")

    def test_a_rolling_rider_is_replaced_and_keeps_what_it_has_collected(self, books):
        approved(owing(books, "rolling-rider"), "F1")
        books.post(
            "a 2008-01..2008-03 recovery volume=50 amount=50 source=homes",
            "a 2008-01..2008-03 recovery volume=50 amount=50 source=shops",
            "a 2008-03 adjustment amount=90",
        )
        approved(books, "F2")
        assert riders(books) == [("2008-01", "2008-12", None, Decimal("1.1"))]
        assert closing(books) == 0

    def test_from_a_later_month_the_first_orders_riders_end_the_month_before(self, books):
        approved(owing(books, "rolling-rider"), "F1")
        books.run("filing record F2 --effective 2008-04 --supersedes F1")
        assert riders(books) == [("2008-01", "2008-12", None, 1)]
        books.run("filing approve F2 --order O-2")
        assert riders(books) == [
            ("2008-01", "2008-03", None, 1),
            ("2008-04", "2009-03", None, Decimal("0.75")),
        ]
        assert closing(books, "2009-03") == 0

    def test_approved_late_over_an_interim_rider_it_keeps_its_filed_end(self, books):
        approved(owing(books, "amortize", ", years = 1"), "F1")
        approved(books, "F2", flags="--effective 2008-04")
        assert [found[:2] for found in riders(books)] == [
            ("2008-01", "2008-03"),
            ("2008-04", "2008-12"),
        ]

    def test_going_back_to_the_superseded_filing_ends_its_successor(self, books):
        approved(owing(books, "rolling-rider"), "F1")
        books.correct("a 2007-12 opening amount=2400")
        approved(books, "F2")
        assert "superseded for a by F2" in books.refused("filing approve F1 --order O-3")
        books.run(f"filing approve F1 --order O-3 {CORRECT}")
        assert riders(books) == [("2008-01", "2008-12", None, 1)]
        assert statuses(books) == {"F1": "approved", "F2": "superseded"}


class TestEnding:
    @pytest.mark.parametrize(
        ("command", "status"),
        [("withdraw F1 --reason x", "withdrawn"), ("deny F1 --order D", "denied")],
    )
    def test_it_is_nobodys_previous_filing_and_cannot_be_approved(self, books, command, status):
        owing(books, "rolling-rider").run("filing record F1 --effective 2008-01")
        before = books.position
        assert books.json("propose a --effective 2008-04")["previous_filing"] == "F1"
        for _ in range(2):
            assert books.json(f"filing {command}")["status"] == status
        assert books.position == before + 1
        assert books.json(f"filing list --as-of {before}")["filings"][0]["status"] == "filed"
        filed = books.json("filing record F2 --effective 2008-04")["accounts"]["a"]
        assert filed["proposal"]["rolling-rider"]["previous_filing"] == ""
        assert "previous" not in filed
        assert f"was {status}" in books.refused("filing approve F1 --order O")
        books.run("replay F1")

    def test_an_approved_filing_ends_only_once_its_rates_are_reversed(self, books):
        approved(owing(books, "rolling-rider"), "F")
        assert "is approved for a" in books.refused("filing withdraw F --reason x")
        books.run("reverse a F --reason rescinded")
        assert books.json("filing deny F --order D")["status"] == "denied"

    def test_each_step_has_its_route(self, linked):
        service = Service(linked)
        with service.database:
            for name, more in (("F1", {}), ("F2", {"supersedes": "F1"})):
                body = {"name": name, "effective": "2008-01", **more}
                service.api("accountant", "POST", "/filings", json=body)
            service.api("accountant", "POST", "/filings/F1/withdrawal", json={"reason": "amended"})
            order = {"order": "O", "accounts": ["a"], "effective": "2008-02"}
            service.api("approver", "POST", "/filings/F2/approval", json=order)
            service.api("approver", "POST", "/filings/F2/denial", json={"order": "O"})
            first, second = service.api("auditor", "GET", "/filings").json["filings"]
        assert first["status"] == "withdrawn"
        assert [(d["status"], d["approved_from"]) for d in second["decisions"]] == [
            ("approved", "2008-02"),
            ("denied", None),
        ]

    def test_a_held_approval_is_recorded_only_with_the_second_person(self, books):
        books.setup(account("a", "posted", "four_eyes = true", rate("rolling-rider")))
        books.post("a 2007-12 opening amount=1200", f"a {YEAR} recovery volume=100 status=forecast")
        books.run("filing record F --effective 2008-01")
        service = Service(books)
        service.tokens["second"] = books.run("token create second --role approver").stdout.strip()
        with service.database:
            order = {"order": "O", "amend": {"a": "0.5"}}
            held = service.api("approver", "POST", "/filings/F/approval", 202, json=order).json[
                "held"
            ]
            assert statuses(books) == {"F": "filed"}
            service.api("second", "POST", f"/requests/{held}", json={"approved": True})
        assert (statuses(books), closing(books)) == ({"F": "approved"}, 600)


class TestSomeAccountsOnly:
    @pytest.fixture
    def two(self, books):
        """The yearly account has its rider of 1 already."""
        owing(priced(books), "amortize", ", years = 1", "yearly")
        gas = '{ name = "Gas", account = "a", takes = "reference-price" }'
        rider = '{ name = "Rider", account = "yearly", takes = "riders" }'
        books.setup(tariff("2007-01", gas, rider, more='annual_use = "100"'))
        books.post("yearly 2008-01 sole-rider price=1 until=2008-12 order=O-0")
        return books

    def test_a_bill_takes_the_filings_accounts_and_approved_rates_for_the_rest(self, two):
        # 600 is left of each balance by July: a price of 5.5, and a fresh rider of 0.5.
        assert bill(two, "2008-07") == 600
        filed = two.json("filing record Q3 --effective 2008-07 --account a")
        assert filed["tariffs"]["t"]["bill"]["Total bill"]["proposed"] == "650.00"
        buy(two, 9)
        assert bill(two, "2008-07") == 650
        two.run("filing approve Q3 --order O")
        assert bill(two, "2008-07") == 650
        two.run("bundle Q3 --output", two.folder / "q3.zip")
        two.run("verify --bundle", two.folder / "q3.zip")

    def test_a_forecast_price_is_never_taken_as_approved(self, two):
        two.post("a 2008-07 reference-price price=9 status=forecast")
        assert bill(two, "2008-07") == 600
        two.run("filing record Y --effective 2008-07 --account yearly")
        assert bill(two, "2008-07") == 450

    def test_a_follower_filed_alone_takes_the_price_in_force_or_the_filed_one(self, linked):
        def alone(name):
            return linked.json(f"filing record {name} --effective 2008-01 --account stock")

        assert "a, which is not filed" in alone("S1")["warnings"][0]
        linked.run("filing record A --effective 2008-01 --account a")
        prices = [linked.json("filing show S1")["entries"], alone("S2")["entries"]]
        assert [Decimal(entries[0]["price"]) for entries in prices] == numbers("0 -0.5")
        linked.run("verify")
