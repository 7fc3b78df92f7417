"""The versions of the calculation. An old version is today's code with some switches turned on.

A close or a filing records its version, and is always recalculated with that version. So a change
that would alter or add to such figures must keep the old behaviour behind a new switch here, and
add a version.
"""

from dataclasses import dataclass, fields

from domain.common.problems import NewerFormat


@dataclass(frozen=True)
class Calculation:
    """One version of the calculation. Each switch, when true, restores an old behaviour.

    The comment above each switch describes that old behaviour. The current version has none on.
    """

    version: int

    # Purchases in another unit are converted post by post, unless one was replaced or reversed or
    # the month has a forecast.
    converts_each_post: bool = False
    # A year's interest is charged at each year-end, whatever terms its months had.
    yearly_interest_ignores_new_terms: bool = False
    # Interest that is transferred or disallowed is compounded where it was until the quarter ends.
    moved_interest_compounds_in_place: bool = False
    # A month revalues inventory by its own terms alone, so new terms can skip or repeat a change.
    revaluation_ignores_new_terms: bool = False
    # A scenario with no purchases or recoveries in a month counts as zero in a blend.
    blend_gap_is_zero: bool = False
    # A late transfer is prior period like any other correction, not booked to clearing.
    prior_period_hides_transfers: bool = False

    # Riders for one class are left out of the rider shown and of the current rate.
    class_riders_are_no_rate: bool = False
    # In an account's first month, amortizing starts from the balance before tax.
    first_amortization_ignores_tax: bool = False
    # A class that a rider's filing did not forecast by that name is expected to pay nothing.
    expects_by_class_name: bool = False
    # A rolling rider takes no notice of other mechanisms' riders, prices and filings before it,
    # or of a rider that was ended early.
    rolling_ignores_handover: bool = False

    # A proposal is laid over the log, not posted: it hides all later prices and riders, and prices
    # forecast recoveries again even if the rate stays.
    proposal_hides_later_rates: bool = False
    # A linked account or a bill uses any rate posted for the month, even a forecast or a rate about
    # to be superseded. Failing that, it uses the account's proposal, filed or not.
    any_posted_rate_is_approved: bool = False
    # A flowthrough's rate is taken to include any price that starts in its tariff's first month.
    flowthrough_includes_own_month: bool = False
    # A figure that falls short of a half only in a quotient's 80th digit is rounded down.
    rounds_a_quotient_as_it_stands: bool = False

    # Version 1 turns on every switch. Version 2 turns on only those below.

    # A month's status comes from its own entries and a list of rates, not from all that it read.
    status_from_listed_kinds: bool = False
    # A scenario's rates and quotes hide all others of their month and kind, and its name is
    # matched in its exact letter case.
    scenario_replaces_whole_kind: bool = False
    # Interest that is transferred or disallowed enters an average or closing base in full.
    moved_interest_joins_any_base: bool = False
    # A year's interest takes the rate of its last month for all of its months, even for those
    # whose interest was posted.
    yearly_interest_at_last_rate: bool = False
    # Interest net of tax applies a new tax rate to a balance that was grossed up at the old one.
    new_tax_rate_moves_net_base: bool = False
    # Except in an amendment's rolling rider, billing units include volume that is already billed.
    spreads_over_billed_volume: bool = False
    # A sole rider that is only forecast cuts what the approved riders are expected to collect.
    forecast_ends_approved_riders: bool = False
    # An amendment's schedules at existing rates take the rates of the filing that it replaces.
    existing_rates_include_amended: bool = False
    # Charges of one name are compared whatever they are per, and totals add rates that never
    # apply to the same unit of gas.
    compares_charges_by_name: bool = False
    # Under a blend, the riders in force leave out those that only its scenarios forecast.
    blend_ignores_scenario_riders: bool = False


def _switched_on_from(version: int, first: str) -> Calculation:
    """A version keeps the old behaviour of every switch that was added after its release."""
    names = [field.name for field in fields(Calculation)]
    return Calculation(version, **dict.fromkeys(names[names.index(first) :], True))


CALCULATIONS = {
    1: _switched_on_from(1, "converts_each_post"),
    2: _switched_on_from(2, "status_from_listed_kinds"),
    3: Calculation(3),
}


def current_calculation() -> Calculation:
    return CALCULATIONS[max(CALCULATIONS)]


def calculation_of(version: int, what: str) -> Calculation:
    """Return the calculation that ``what`` was recorded with. Refuse an unknown, newer version."""
    if version not in CALCULATIONS:
        raise NewerFormat(what)
    return CALCULATIONS[version]
