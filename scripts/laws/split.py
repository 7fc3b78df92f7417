"""Split: rows in one post or in several, in any order, end alike, refusals included."""

import random

from scripts.laws.rows import Row, changed, number, row, shift, where
from scripts.laws.settings import ACCOUNTS, BLEND, CLASSES, GAS, SALES, random_interest
from scripts.laws.trial import Check, Trial


def inseparable(rows: list[Row]) -> list[list[Row]]:
    """A document's rows stay together, as do the forecast rows of one month and kind."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for entry in rows:
        is_forecast = entry.get("status") == "forecast"
        names = ("status", "scenario") if is_forecast else ("status", "source", "ref", "order")
        key = tuple(entry.get(name, "") for name in ("account", "month", "kind", *names))
        groups.setdefault(key, []).append(entry)
    return list(groups.values())


def dealt(rows: list[Row], count: int, chance: random.Random) -> list[list[Row]]:
    groups = inseparable(rows)
    chance.shuffle(groups)
    posts = [[entry for group in groups[n::count] for entry in group] for n in range(count)]
    for post in posts:
        chance.shuffle(post)
    return posts


def whole_books(trial: Trial) -> None:
    utility, history = trial.utility, trial.history
    later = [write for write in history.writes if write.name in ("transfer", "estimate")]
    rows = utility.rows + utility.next_actuals + [r for write in later for r in write.rows]
    whole, parts = history.after("setup").having(rows), history.after("setup").copy()
    # A volume that cannot be converted yet is refused, so the heat value is in the first post.
    heat = where(rows, kind="heat-value")
    first, *others = dealt(
        [r for r in rows if r not in heat], trial.chance.randint(2, 3), trial.chance
    )
    for post in (first + heat, *others):
        parts.post(post).accepted()
    trial.same("One post and several", whole.statements(), parts.statements())
    blend = ("--scenario", BLEND)
    trial.same("Their blends", whole.statement(GAS, *blend), parts.statement(GAS, *blend))


def rows_that_may_clash(trial: Trial) -> None:
    """If two rows are refused together, one is refused when they come apart, in either order."""
    chance, utility = trial.chance, trial.utility
    code, month = chance.choice([GAS, SALES]), chance.choice(utility.past[:-1])
    kind, source = chance.choice([("purchase", "North"), ("recovery", chance.choice(CLASSES))])
    volume = chance.randint(100, 900)
    estimate = row(code, month, kind, status="estimate", source=source, volume=volume)
    estimate |= {"amount": str(volume * 5)}
    reversal = changed(estimate, month=shift(month, 1), volume=-volume, amount=-volume * 5)
    price = row(code, month, "reference-price", price=number(chance, 4, 5), order="G-7")
    opening = row(code, month, "opening", amount=100)
    movement = row(code, shift(month, chance.randint(-1, 1)), "adjustment", amount=50)
    other = chance.choice([other for other in ACCOUNTS if other != code])
    pairs = {
        "An estimate and its reversal": [estimate, reversal],
        "Two prices for a month": [price, changed(price, price=6)],
        "An opening and a movement": [opening, movement],
        "Two openings": [
            opening,
            changed(opening, month=movement["month"], kind="opening-interest"),
        ],
        "An opening and a transfer to it": [
            opening,
            changed(movement, account=other, kind="transfer", other_account=code),
        ],
    }
    start = trial.history.after("setup")
    for what in chance.sample(list(pairs), 2):
        together = start.copy().post(pairs[what]).refused
        ledger = start.copy()
        apart = any(ledger.post([entry]).refused for entry in chance.sample(pairs[what], 2))
        trial.same(f"{what}, refused together and apart", together, apart)


def changes_of_settings(trial: Trial) -> None:
    """Edits of different settings, each with its own first month or none, may come in any order."""
    chance, utility = trial.chance, trial.utility
    # A file that takes effect before the new interest terms would bring those forward too.
    earlier, later = sorted(chance.sample(utility.past, 2))
    interest = random_interest(chance, utility.release_2)
    edits = [
        ("principal", "1900", ("--effective", later)),
        ("gas_cost", "6240", ()),
        ("revenue", "4100", ("--effective", earlier)),
        ("", "", ("--effective", earlier)),
    ]
    journals = []
    for order in (edits, edits[::-1]):
        ledger, terms = trial.history.after("actuals").copy(), utility.accounts[GAS]
        for key, new, flags in order:
            edit = {"ledger": terms["ledger"] | {key: new}} if key else {"interest": interest}
            terms = terms | edit
            ledger.setup(utility.settings(**{GAS: terms}), *flags, "--reason", "New").accepted()
        journals.append(ledger.journal())
    trial.same("The journal, after the same edits in opposite orders", journals[0], journals[1])


CHECKS: list[Check] = [whole_books, rows_that_may_clash, changes_of_settings]
