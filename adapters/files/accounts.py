"""The accounts file: accounts, tariffs and the utility."""

from collections import Counter
from collections.abc import Iterator

from msgspec.structs import asdict, replace

from adapters.files.grid.encodings import encoding_of
from adapters.files.settings import load_settings, read_toml
from adapters.files.upload import Upload
from domain.common.problems import Problem
from domain.common.settings import Settings
from domain.common.units import spelled
from domain.log.lines import SourceFile
from domain.settings.accounts import Terms
from domain.settings.tariffs import TariffTerms
from domain.settings.utility import Utility
from service.accounts.setup import Definitions


class AccountsFile(Settings, frozen=True):
    """The contents of an accounts file."""

    account: tuple[Terms, ...] = ()
    tariff: tuple[TariffTerms, ...] = ()
    utility: Utility | None = None

    def errors(self) -> Iterator[Problem]:
        names = [f"account {terms.id.lower()}" for terms in self.account]
        names += [f"tariff {terms.id.lower()} from {terms.effective}" for terms in self.tariff]
        if not names and not self.utility:
            yield Problem("The file describes no account.", "Begin each with [[account]].")
        for name in (name for name, count in Counter(names).items() if count > 1):
            yield Problem(f"The {name} is described twice.", "Keep one of them.")


def read_accounts(upload: Upload) -> Definitions:
    return definitions_of(load_settings(AccountsFile, read_toml(upload), upload.name), upload)


def definitions_of(described: AccountsFile, upload: Upload) -> Definitions:
    return Definitions(
        SourceFile(upload.name, upload.sha256),
        [replace(terms, unit=spelled(terms.unit)) for terms in described.account],
        [replace(terms, unit=spelled(terms.unit)) for terms in described.tariff],
        [replace(warning, file=upload.name) for warning in encoding_of(upload).warnings],
        _trimmed(described.utility) if described.utility else None,
    )


def _trimmed(utility: Utility) -> Utility:
    """Text in triple quotes keeps its indentation and last line break, which nobody means."""
    texts = {
        key: "\n".join(line.strip() for line in text.strip().splitlines())
        for key, text in asdict(utility).items()
    }
    return replace(utility, **texts)
