import pytest

from tests.books import account, rate, tariff


def blocks(first, second, season=""):
    steps = (
        f'{{ above = "0", up_to = "100", rate = "{first}" }}, '
        f'{{ above = "100", rate = "{second}" }}'
    )
    return f'{{ name = "Delivery", {season} blocks = [{steps}] }}'


def total(books):
    bill = books.json("bill t --effective 2008-01")["schedules"]["bill"]["Total bill"]
    return bill["existing"], bill["proposed"]


def test_blocks_and_seasons_follow_the_load_profile(books):
    profile = f"monthly_use = {[300] * 3 + [50] * 7 + [200] * 2}"
    seasons = blocks(3, 2, "season = [11, 3],"), blocks(1, "0.5", "season = [4, 10],")
    books.setup(tariff("2007-01", *seasons, more=profile))
    # Winter: 5 x 100 x 3 + 800 x 2. Summer: 350 x 1.
    assert total(books) == ("3450.00", "3450.00")


def test_daily_charges_and_a_temporary_rider_that_ends_within_the_year(books):
    daily = '{ name = "Basic", per = "day", rate = "0.5" }'
    rider = '{ name = "Temporary", rate = "0.1", until = "2008-03" }'
    books.setup(tariff("2007-01", daily), tariff("2008-01", daily, rider))
    assert total(books) == ("182.50", "242.50")


@pytest.mark.parametrize(
    ("direction", "proposed"), [("enlarges", "17520.00"), ("reduces", "18480.00")]
)
def test_the_direction_of_the_loss_adjustment_is_a_setting(books, direction, proposed):
    losses = f'loss_percent = "10", loss_direction = "{direction}"'
    gas = f'{{ name = "Gas", rate = "9.5", account = "a", takes = "flowthrough", {losses} }}'
    books.setup(account("a"), tariff("2007-01", gas))
    books.post("a 2007-01 reference-price price=9", "a 2008-01 reference-price price=7")
    assert total(books) == ("22800.00", proposed)


def test_overlapping_blocks_or_seasons_are_refused_with_the_tariff_and_months(books):
    books.setup(account("a"))
    overlap = blocks(1, 1, "season = [1, 2],").replace('above = "100"', 'above = "90"')
    message = books.refused("setup", books.file(tariff("2008-01", overlap)))
    assert (
        "tariff t: The blocks of Delivery overlap or leave a gap, from 2008-01 in months [1, 2]"
        in message
    )
    twice = tariff("2008-01", blocks(1, 1, "season = [11, 3],"), blocks(1, 1, "season = [3, 10],"))
    assert "charged twice in months [3]" in books.refused("setup", books.file(twice))


def test_a_bill_replays_after_its_tariff_is_replaced(books):
    books.setup(account("a"), tariff("2007-01", blocks(3, 2)))
    books.run("filing record F --effective 2008-01")
    assert "--reason" in books.refused("setup", books.file(tariff("2007-01", blocks(4, 2))))
    books.setup(tariff("2007-01", blocks(4, 2)), flags="--reason typo")
    assert (
        books.json("filing show F")["tariffs"]["t"]["bill"]["Total bill"]["existing"] == "6000.00"
    )
    assert total(books)[0] == "7200.00"
    books.run("replay F")


def test_a_tariff_keeps_its_unit(books):
    books.setup(tariff("2007-01", blocks(3, 2)))
    assert "changes its unit" in books.refused(
        "setup", books.file(tariff("2008-01", blocks(3, 2)).replace("GJ", "m3"))
    )


@pytest.mark.parametrize(
    ("order", "charge", "proposed"),
    [
        ("approve", 'rate = "4"', "12000.00"),
        ("approve", 'rate = "4.5"', "13200.00"),
        ("type", 'rate = "4"', "12000.00"),
        ("approve", 'rate = "5", base_price = "5"', "12000.00"),
    ],
)
def test_a_flowthrough_survives_the_order_for_its_tariffs_first_month(
    books, order, charge, proposed
):
    gas = '{{ name = "Gas", account = "a", takes = "flowthrough", {} }}'.format
    books.setup(
        account("a", "reference-price", rate("weighted-price")),
        tariff("2007-01", gas('rate = "4"')),
        tariff("2008-01", gas(charge)),
    )
    books.post(
        "a 2007-01 reference-price price=4",
        "a 2008-01..2008-12 purchase volume=1 price=5 status=forecast",
    )
    assert total(books) == ("9600.00", proposed)
    if order == "approve":
        books.run("filing record F --effective 2008-01")
        books.run("filing approve F --order O")
    else:
        books.post("a 2008-01 reference-price price=5")
    assert total(books) == ("9600.00", proposed)


def test_a_tariff_entered_as_it_reads_includes_the_price_of_its_month(books):
    gas = '{{ name = "Gas", account = "a", takes = "flowthrough", rate = "{}" }}'.format
    books.setup(account("a"), tariff("2007-01", gas(4)), tariff("2008-01", gas(5)))
    books.post("a 2007-01 reference-price price=4", "a 2008-01 reference-price price=5")
    assert total(books) == ("9600.00", "12000.00")


def test_class_riders_that_a_tariff_does_not_take_are_pointed_out(books):
    books.setup(account("a"), tariff("2007-01", '{ name = "R", account = "a", takes = "riders" }'))
    books.post("a 2008-01 rider price=1 applies_to=homes")
    assert (
        'Check the charge\'s "rate_class"'
        in books.json("bill t --effective 2008-01")["warnings"][0]
    )


def test_a_charge_that_changes_from_monthly_to_daily_is_two_lines(books):
    books.setup(
        tariff("2007-01", '{ name = "Basic", per = "month", rate = "14" }'),
        tariff("2008-01", '{ name = "Basic", per = "day", rate = "0.5" }'),
    )
    rates = books.json("bill t --effective 2008-01")["schedules"]["tariff"]
    changes = {name: row["rate_change"] for name, row in rates.items()}
    assert changes == {"Basic, per month": "-14", "Basic, per day": "0.5"}
    assert total(books) == ("168.00", "182.50")


@pytest.mark.parametrize(
    ("first", "second", "group_rate"), [('up_to = "10"', 'above = "10"', None), ("", "", "1.6")]
)
def test_a_group_adds_only_rates_that_apply_to_the_same_gas(books, first, second, group_rate):
    charges = (
        f'{{ name = "{name}", group = "storage", rate = "{price}"{limit and ", "}{limit} }}'
        for name, price, limit in [("First", "1", first), ("Second", "0.6", second)]
    )
    books.setup(tariff("2007-01", *charges))
    rates = books.json("bill t --effective 2008-01")["schedules"]["tariff"]
    assert rates.get("Total storage", {}).get("proposed_rate") == group_rate
