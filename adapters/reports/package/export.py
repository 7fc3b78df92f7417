"""From a recorded filing to its package."""

from adapters.reports.model import Report, Table
from adapters.reports.package.contents import Package
from adapters.reports.package.pdf import as_pdf
from adapters.reports.package.template import filled_template
from adapters.reports.package.template_file import TemplateFile
from adapters.reports.package.word import as_word
from adapters.reports.package.wording import Wording
from adapters.reports.vocabulary import column
from domain.common.problems import Problem


def package_file(
    package: Package, suffix: str, template: TemplateFile | None
) -> tuple[bytes, list[Problem]]:
    utility = package.utility
    filled = filled_template(template, Wording(package), utility.paper if utility else "letter")
    warnings = list(filled.warnings)
    if utility is None and template is None:
        warnings.append(
            Problem(
                "The utility's name was not set when this filing was recorded, so its letter "
                'says "The utility".',
                "Type the name in a template of your own, or set the name and record a new filing.",
            )
        )
    if suffix == "docx":
        return as_word(package, filled), warnings
    content, more = as_pdf(package, filled)
    return content, warnings + more


def placeholders_report(package: Package) -> Report:
    values = Wording(package).values
    rows = [
        {"name": f"{{{{ {name} }}}}", "text": line}
        for name, value in values.items()
        for line in (value if isinstance(value, list) else value.splitlines()) or [""]
    ]
    heads = [column("name", "Placeholder"), column("text", "Stands for")]
    return Report(
        f"Placeholders of filing {package.filing.name}", [Table("", heads, rows)], dict(values)
    )
