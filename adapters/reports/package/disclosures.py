"""What a reader must be told that a filing rests on, beyond its own entries."""

from collections.abc import Iterator

from adapters.reports.package.accounts import FiledAccount
from adapters.reports.package.exhibits import last_day, month_name
from domain.accounts.account import Account
from domain.common.months import shift
from domain.log.events import FilingRecorded
from domain.tariffs import Tariff
from projections.rates.proposals import Proposals


def scenario_used(proposals: Proposals, accounts: list[FiledAccount]) -> Iterator[str]:
    """One sentence for all the accounts, or one for each where their forecasts differ in kind."""
    view, name = proposals.view, proposals.scenario

    def basis(account: Account) -> str:
        chosen, sources = view.chosen(name), view.with_links([account])
        for source in sources:
            if weights := chosen.weights(source.terms_at(proposals.effective)):
                shares = ", ".join(f"{weight:f}% of {one}" for one, weight in weights.items())
                return f'the blend "{name}": {shares}'
        is_posted = any(chosen.is_named(one) for source in sources for one in source.scenarios)
        return f'the scenario "{name}"' if is_posted else f'the base forecast, not "{name}"'

    bases = {filed.name: basis(filed.account) for filed in accounts if name}
    if len(set(bases.values())) == 1:
        yield f"Forecasts are those of {next(iter(bases.values()))}."
    else:
        yield from (f"{whose}: forecasts are those of {one}." for whose, one in bases.items())


def amended(part: FilingRecorded, account: Account) -> Iterator[str]:
    name = account.terms.name or account.code
    for earlier in part.supersedes:
        message = f"{name}: this filing amends filing {earlier}"
        if account.filings[earlier].effective < part.effective:
            yield f"{message}, whose rates end on {last_day(shift(part.effective, -1))}."
        else:
            yield f"{message}, and takes the place of its rates."


def rates_of_others(proposals: Proposals, owner: Account | Tariff) -> Iterator[str]:
    """Rates of other filings that still wait for their order, which the figures take as given."""
    view = proposals.view
    if isinstance(owner, Tariff):
        terms = owner.terms_at(proposals.effective) or owner.terms
        codes = sorted(terms.accounts)
    else:
        codes = list(owner.follows(proposals.effective))
    for account in map(view.account, codes):
        order = proposals.taken(account.code).get(account.code)
        if order and order.filing:
            yield (
                f"The figures take the rates of {account.terms.name or account.code} as filed in "
                f"{order.filing}, which were not yet approved."
            )


def forecast_rates(filed: FiledAccount) -> Iterator[str]:
    if filed.at_forecast_rates:
        yield (
            f"From {month_name(filed.at_forecast_rates[0])}, the schedules of {filed.name} take "
            "as existing a rate that is only forecast. It differs from the approved one."
        )
