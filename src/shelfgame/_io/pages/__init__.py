"""Self-contained HTML pages. A template lies beside its report, and all text is escaped."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from shelfgame._version import __version__


def write_page(path: Path, template: str, **values: object) -> None:
    """Fill a template, named by its path in the package, and write it to a staged path."""
    environment = Environment(
        loader=PackageLoader("shelfgame", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    with path.open("w", encoding="utf-8") as file:
        file.writelines(environment.get_template(template).generate(version=__version__, **values))
