"""A package says what its figures rest on, wherever a reader could be misled without it."""

import re

from tests.books import account, rate, tariff
from tests.packages import export, filed, pages, prose, schedule

FORECAST = "a 2008-01..2008-12 purchase volume=100 price=5 status=forecast"


def test_an_amendment_says_so_in_the_letter_the_order_and_the_notice(books):
    filed(books).run("filing approve Q --order O-1")
    books.post("a 2009-03 purchase volume=100 price=7 status=forecast")
    books.run("filing record R --effective 2008-04 --supersedes Q")
    text = prose(export(books, "docx", name="R"))
    assert text.count("this filing amends filing Q, whose rates end on March 31, 2008") == 4


def test_a_bill_names_the_other_filing_whose_rates_it_takes(books):
    charges = [
        '{ name = "Gas", account = "a", takes = "reference-price" }',
        '{ name = "Rider", account = "b", takes = "riders" }',
    ]
    own = account("a", "reference-price", rate("clear-balance"))
    books.setup(
        own, account("b", "posted", rate("amortize", ", years = 1")), tariff("2007-12", *charges)
    )
    books.post("a 2007-12 reference-price price=4", FORECAST, "b 2007-12 opening amount=120")
    books.post("b 2008-01..2008-12 recovery volume=100 status=forecast")
    books.run("filing record A --effective 2008-01 --account a")
    books.run("filing record Q --effective 2008-01 --account b")
    paragraphs = prose(export(books, "docx")).splitlines()
    (term,) = (text for text in paragraphs if "the tariff reads as" in text)
    assert "rates of a as filed in A, which were not yet approved" in term
    assert any("December 31, 2007 was brought forward as $120.00, owed by" in p for p in paragraphs)


def test_a_test_that_starts_from_a_forecast_rate_says_so(books):
    books.setup(account("a", "reference-price", rate("deadband", ', band = ["95", "105"]')))
    books.post(
        "a 2007-11 reference-price price=4", "a 2007-12 reference-price price=5 status=forecast"
    )
    books.post(f"{FORECAST} scenario=cold")
    books.run("filing record Q --effective 2008-01 --scenario cold")
    path = export(books, "docx")
    text = prose(path)
    assert "goes from $4.000 per GJ to $5.000 per GJ" in text
    assert "no change from the forecast rate of $5" in text
    assert 'Forecasts are those of the scenario "cold".' in text
    assert "Existing rate" not in [row[0] for row in schedule(path, "calculation of the rate")]


def test_a_closed_balance_is_stated_with_its_correction(books):
    filed(books).run("close a --through 2008-02")
    books.correct("a 2008-02 purchase volume=40 price=1 source=Coastal ref=C")
    books.run("filing record R --effective 2008-03")
    text = prose(export(books, "docx", name="R"))
    assert "February 29, 2008, before later corrections, was $200.00, owed by customers" in text
    assert "booked in March 2008, come to $240.00, owed to customers" in text  # 40 x (1 - 7)


def test_an_account_with_only_an_opening_balance_states_it(books):
    books.setup(account("a", "posted")).post("a 2007-12 opening amount=-777")
    books.run("filing record Q --effective 2008-01")
    assert "$777.00, owed to customers" in prose(export(books, "docx"))


def test_a_balance_per_unit_has_its_balances_sign(books):
    rows = schedule(export(filed(books, "credit_positive = true"), "docx"), "totals")
    figures = {row[0]: row[1] for row in rows}
    # At the existing price of 6, 1,400 is owed by customers after 1,200 GJ more.
    assert (figures["Closing"], figures["Balance per unit"]) == ("(1,400.00)", "-1.166667")


def test_yen_have_no_cents(demo, tmp_path):
    command = "filing export Notice-2023-02 --cents --output"
    assert "no cents" in demo("sennan-2023")[0].refused(command, tmp_path / "f.pdf")


def test_exporting_a_withdrawn_filing_warns(books):
    filed(books).run("filing withdraw Q --reason late")
    assert (
        "Filing Q is withdrawn"
        in books.run("filing export Q --output", books.folder / "f.docx").stderr
    )


def test_a_rider_that_ends_is_named_since_it_explains_the_bill(books):
    charges = (
        '{ name = "Gas", account = "a", takes = "reference-price" }',
        '{ name = "Riders", account = "a", takes = "riders" }',
    )
    books.setup(account("a", "reference-price", rate("clear-balance")), tariff("2007-01", *charges))
    books.post("a 2007-01 reference-price price=4.5", "a 2007-01 rider price=1 until=2007-12")
    books.post(FORECAST)
    books.run("filing record Q --effective 2008-01")
    text = prose(export(books, "docx")).replace("\xa0", " ")
    assert "the total of the riders goes from $1.000 per GJ to $0.000 per GJ" in text
    assert "an increase of $1,200.00 in Gas and a decrease of $2,400.00 in Riders" in text


def test_a_blend_is_claimed_only_for_the_account_that_has_it(books):
    blend = 'blends = { mix = { low = "50", high = "50" } }'
    solved = rate("clear-balance")
    books.setup(
        account("a", "reference-price", solved, blend), account("b", "reference-price", solved)
    )
    for code in "ab":
        forecast = code + FORECAST[1:]
        books.post(f"{code} 2007-12 reference-price price=4", forecast)
        books.post(f"{forecast} scenario=low", f"{forecast} scenario=high")
    assert "blend" in books.run("filing record Q --effective 2008-01 --scenario mix").stderr
    text = prose(export(books, "docx"))
    assert 'a: forecasts are those of the blend "mix"' in text
    assert 'b: forecasts are those of the base forecast, not "mix"' in text


def test_an_account_in_dekatherms_is_filed_in_dekatherms(books):
    books.setup(account("a", "reference-price", rate("clear-balance"), unit="Dth"))
    books.post("a 2007-12 reference-price price=4", f"{FORECAST} unit=MMBtu")
    books.run("filing record Q --effective 2008-01")
    text = prose(export(books, "docx")).replace("\xa0", " ")
    assert ("$5.000 per Dth" in text, "MMBtu" in text) == (True, False)


def test_formulas_and_suppliers_are_written_in_words(books):
    formula = "SUM(ledger.billed_volume(source=class)[0:11]) * input.percent(source=class)"
    line = f'{{ name = "r", formula = "{formula}", by_class = true, sets = "rider" }}'
    worksheet = rate("worksheet", f', classes = ["homes"], line = [{line}]')
    books.setup(account("a", "reference-price", worksheet))
    books.post(
        "a 2007-12 reference-price price=4",
        f"{FORECAST} source=local-production-a",
        "a 2008-01..2008-12 recovery volume=1 source=homes status=forecast",
        "a 2008-01 input name=percent value=2 source=homes",
    )
    books.run("filing record Q --effective 2008-01")
    text = " ".join(pages(export(books, "pdf")))
    assert "x percent as posted for the class" in text
    assert "Local production A" in text
    assert not re.search(r"source=|Month 0|ledger's sign|local-production", text)
