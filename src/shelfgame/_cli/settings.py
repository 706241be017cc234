"""Settings files: a run's flags, kept as TOML under their own names.

One file serves every command that reads records. Each takes the flags that it has.
"""

import os
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from shelfgame._cli.common import PATH, note, together
from shelfgame._cli.reading import Pairs
from shelfgame._core.errors import InputError, located, shown, suggestion

_OWN = "settings", "save-settings"
# These belong to one run. Kept, they would overwrite its output or hide the next month's records.
_NOT_SAVED = *_OWN, "output", "json", "today"
# A flag on the command line also outranks those in the file that cannot go with it.
_RIVALS = {
    "service": ["shortage-cost"],
    "shortage-cost": ["service"],
    "pharmacy": ["pharmacies"],
    "pharmacies": ["pharmacy", "rival-scale"],
    "rival-scale": ["pharmacies"],
    "wide": ["drug-column", "quantity-column"],
    "drug-column": ["wide"],
}


def _flags_of(command: click.Command) -> dict[str, click.Option]:
    """Return a command's options by their keys in a file."""
    options = (param for param in command.params if isinstance(param, click.Option))
    return {max(option.opts, key=len).removeprefix("--"): option for option in options}


def _load(context: click.Context, _: click.Parameter, path: Path | None) -> Path | None:
    """Make the file's values the defaults of the command's flags."""
    if path is None:
        return None
    from shelfgame._io.documents import read_document

    group = context.find_root().command
    commands = group.commands.values() if isinstance(group, click.Group) else [group]
    known = {key for each in commands if "settings" in _flags_of(each) for key in _flags_of(each)}
    flags, defaults = _flags_of(context.command), {}
    try:
        document = read_document(path)
        if not isinstance(document, dict):
            raise InputError('it must hold flags and their values, like period = "month"')
        for spelling, value in document.items():
            key = spelling.replace("_", "-").removeprefix("--")
            if key not in known or key in _OWN:
                others = sorted(known - set(_OWN))
                raise InputError(f"there is no flag {shown(spelling)}; {suggestion(key, others)}")
            if key in flags:
                defaults[str(flags[key].name)] = _value(
                    context, flags[key], key, value, path.parent
                )
    except InputError as error:
        raise located(path, error) from None
    context.default_map = defaults
    return path


def _value(context: click.Context, option: click.Option, key: str, value: Any, folder: Path) -> Any:
    """Return a file's value as the flag would give it. A path counts from the file's `folder`."""
    if isinstance(value, dict) and isinstance(option.type, Pairs):
        lists = {name: v if isinstance(v, list) else [v] for name, v in value.items()}
        value = [f"{name}={each}" for name, values in lists.items() for each in values]
    values = value if isinstance(value, list) else [value]
    if not option.multiple and len(values) != option.nargs:
        raise InputError(f"{key} takes {option.nargs} of these, not {shown(value)}")
    if any(isinstance(each, list | dict) or each is None for each in values):
        raise InputError(f"{key} cannot be {shown(value)}")
    texts = [str(folder / str(each)) if option.type is PATH else str(each) for each in values]
    try:
        return option.type_cast_value(
            context, texts if option.multiple or len(texts) > 1 else texts[0]
        )
    except click.BadParameter as error:
        raise InputError(f"{key}: {error.message}") from None


settings_options = together(
    click.option(
        "--settings",
        type=PATH,
        is_eager=True,
        callback=_load,
        help="Take flags from this TOML file; those given here win.",
    ),
    click.option("--save-settings", type=PATH, help="Keep this run's flags in a TOML file."),
)


def is_from_settings(name: str) -> bool:
    """Tell whether a parameter of the running command has its value from the settings file."""
    source = click.get_current_context().get_parameter_source(name)
    return source is ParameterSource.DEFAULT_MAP


def given_flags() -> dict[str, Any]:
    """Return the running command's flags that were given, by key, the command line's winning.

    A repeated flag like --where replaces only the file's values for the same column or role.
    """
    context = click.get_current_context()
    flags, stored = _flags_of(context.command), context.default_map or {}
    typed = {
        key
        for key, option in flags.items()
        if context.get_parameter_source(str(option.name)) is ParameterSource.COMMANDLINE
    }
    outranked = {rival for key in typed for rival in _RIVALS.get(key, [])} - typed
    given = {}
    for key, option in flags.items():
        name = str(option.name)
        if key in typed or (name in stored and key not in outranked):
            given[key] = context.params[name]
        if key in typed and isinstance(option.type, Pairs):
            named = {left.casefold() for left, _ in given[key]}
            kept = [pair for pair in stored.get(name, ()) if pair[0].casefold() not in named]
            given[key] = (*kept, *given[key])
    return given


def with_settings(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the running command's arguments, settled between the command line and the file."""
    context, given = click.get_current_context(), given_flags()
    settled = dict(arguments)
    for key, option in _flags_of(context.command).items():
        name = str(option.name)
        if key in given:
            settled[name] = given[key]
            if option.type is PATH and is_from_settings(name):
                note(f"From the settings: --{key} {given[key]}")
        elif is_from_settings(name):
            settled[name] = False if option.is_flag else None
    return settled


def write_settings(path: Path, target: Path) -> None:
    """Write the running command's flags to a staged `path`, which will become the `target`."""
    lines = ["# Flags for shelfgame, to use with --settings. Those on the command line win."]
    for key, value in given_flags().items():
        if key not in _NOT_SAVED:
            lines.append(f"{key} = {_as_toml(value, target.parent)}")
    try:
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    except UnicodeError:
        raise InputError(
            f"{target}: a flag's value is not valid text, so it cannot be kept"
        ) from None


def _as_toml(value: Any, folder: Path) -> str:
    if isinstance(value, tuple):
        texts = ["=".join(each) if isinstance(each, tuple) else each for each in value]
        return f"[{', '.join(_as_toml(text, folder) for text in texts)}]"
    if isinstance(value, Path):
        value = str(value) if value.is_absolute() else os.path.relpath(value, folder)
    import json

    # JSON's strings, numbers and booleans are TOML's too, but for the character DEL.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
