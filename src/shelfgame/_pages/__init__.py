"""Self-contained HTML pages, from the templates beside this file. All text is escaped."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from shelfgame._version import __version__


def write_page(path: Path, template: str, **values: object) -> None:
    """Fill a template, and write it to a path that the caller has staged."""
    environment = Environment(
        loader=PackageLoader("shelfgame", "_pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    with path.open("w", encoding="utf-8") as file:
        file.writelines(environment.get_template(template).generate(version=__version__, **values))
