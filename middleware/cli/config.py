"""Values for flags that were not typed: from XRECONRANK_ variables, and then from a TOML file."""

import difflib
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from xreconrank.middleware.cli.sizes import SIZE
from xreconrank.middleware.cli.terminal import tell
from xreconrank.store.errors import InputError

PREFIX = "XRECONRANK_"
# These have no flag, or mean more than it does. They are read where they are used.
_SECRETS = ("token", "endpoint-password", "endpoint-token")
_ENDPOINT_USER = "endpoint-user"
# Kubernetes gives each pod such variables if a service is called xreconrank.
_SERVICE_LINK = re.compile(r"XRECONRANK_(?:\w+_)?(?:SERVICE_(?:HOST|PORT)\w*=|PORT_\d+_\w+=|PORT=tcp://)")
# Flags that share their name with a search option, and mean something else.
_NOT_SHARED = {("rank", "limit"), ("route", "weight")}
_PATH_METAVARS = ("FILE", "DIR", "LOCATION")
_LAYERS = "xreconrank.layers"

Flags = Mapping[str, click.Option]


@dataclass
class Layer:
    """The values from one place, by the parameters' names, and the variable or key that gave each."""

    is_file: bool = False
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    overrides: dict[str, dict[str, Any]] = field(default_factory=dict)  # of the profile


def flags_of(command: click.Command) -> Flags:
    """By their keys: `--max-size` is `max-size`."""
    options = (p for p in command.params if isinstance(p, click.Option) and p.expose_value)
    return {max(option.opts, key=len).removeprefix("--"): option for option in options}


def configure(ctx: click.Context, file: str | None, names: Sequence[str], of: Callable[[str], Flags]) -> None:
    """Set the command's defaults. `names` are all commands, and `of` gives the flags of one."""
    reader = _LayerReader(str(ctx.command.name), names, of)
    found = [*reader.environment(), *(reader.file(Path(file).expanduser()) if file else ())]
    ctx.meta[_LAYERS] = found
    ctx.default_map = {name: value for layer in reversed(found) for name, value in layer.values.items()}


def layers(ctx: click.Context) -> list[Layer]:
    """The command line, the environment and the file. An earlier layer wins."""
    typed = {name: value for name, value in ctx.params.items() if is_typed(ctx, name)}
    return [Layer(values=typed), *ctx.meta.get(_LAYERS, ())]


def layer_of(ctx: click.Context, name: str) -> Layer | None:
    """Where a parameter's value came from, unless it is the default."""
    return next((layer for layer in layers(ctx) if name in layer.values), None)


def origin_of(ctx: click.Context, name: str) -> str | None:
    """The variable or key that gave a parameter its value, if one did."""
    layer = None if is_typed(ctx, name) else layer_of(ctx, name)
    return layer.origins[name] if layer else None


def is_typed(ctx: click.Context, name: str) -> bool:
    return ctx.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE


class _LayerReader:
    """Other commands are imported only to look for a key that this one lacks."""

    def __init__(self, command: str, names: Sequence[str], of: Callable[[str], Flags]) -> None:
        self._command, self._of = command, of
        self._names = sorted(names, key=lambda name: (name != command, name != "serve"))
        self._flags = of(command)

    def environment(self) -> list[Layer]:
        own, shared = Layer(), Layer()
        for variable, text in sorted(os.environ.items()):
            if not variable.startswith(PREFIX) or not text or _SERVICE_LINK.match(f"{variable}={text}"):
                continue
            key = _key(variable.removeprefix(PREFIX).lower())
            command, _, rest = key.partition("-")
            if key in ("config", *_SECRETS):
                continue
            if found := re.fullmatch(r"profile-(.+)-(add|remove)", key):
                _override(shared, {found[1]: {found[2]: _listed(text, variable)}}, variable)
            elif key == _ENDPOINT_USER:
                # The store reads it, after the account in the URL. Here it only has to hide the file's.
                self._share(shared, key, None, variable)
            elif command in self._names and rest in self._of(command):
                if command == self._command:
                    _set(own, self._flags[rest], text, variable)
            elif any(self._namesakes(key)):
                self._share(shared, key, text, variable)
            else:
                self._warn_of(variable)
        return [own, shared]

    def file(self, path: Path) -> list[Layer]:
        own, shared = Layer(is_file=True), Layer(is_file=True)
        for key, value in _keyed(_read_toml(path), str(path)):
            if key in self._names and isinstance(value, dict):
                self._table(own, key, value, path)
            elif any(self._namesakes(key)):
                self._share(shared, key, value, f"{key} in {path}", path.parent)
            else:
                raise InputError(f"{path}: {_unknown(key, [*self._all_keys(), *self._names])}")
        return [own, shared]

    def _table(self, layer: Layer, command: str, table: Mapping[str, Any], path: Path) -> None:
        flags = self._of(command)
        for key, value in _keyed(table, str(path)):
            if key not in flags:
                cause = f"{command} has no --{key}" if any(self._namesakes(key)) else _unknown(key, flags)
                raise InputError(f"{path}, under [{command}]: {cause}")
            if command == self._command:
                _set(layer, flags[key], value, f"{command}.{key} in {path}", path.parent)

    def _share(self, layer: Layer, key: str, value: Any, origin: str, folder: Path | None = None) -> None:
        """Take a value that is meant for all commands, if it is one for this command."""
        flag = self._flags.get(key)
        if flag is None or (self._command, key) in _NOT_SHARED:
            return
        is_choice = isinstance(flag.type, click.Choice)
        if is_choice and not _offers(flag, value) and any(_offers(f, value) for f in self._namesakes(key)):
            return
        _set(layer, flag, value, origin, folder)

    def _namesakes(self, key: str) -> Iterator[click.Option]:
        return (flags[key] for flags in map(self._of, self._names) if key in flags)

    def _all_keys(self) -> set[str]:
        return {key for name in self._names for key in self._of(name)}

    def _warn_of(self, variable: str) -> None:
        """No error, since a script may keep a variable of its own under our prefix."""
        keys = [*self._all_keys(), *_SECRETS, "config", *(f"{self._command}-{key}" for key in self._flags)]
        near = difflib.get_close_matches(_key(variable.removeprefix(PREFIX).lower()), keys, 1)
        hint = f"; did you mean {_variable(near[0])}?" if near else "."
        tell(f"Warning: {variable} is not a setting, and is ignored{hint}")


def _read_toml(path: Path) -> dict[str, Any]:
    from xreconrank.store.files import read_text

    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not TOML: {error}") from None


def _key(written: str) -> str:
    return written.replace("_", "-")


def _variable(key: str) -> str:
    return PREFIX + key.upper().replace("-", "_")


def _keyed(table: Mapping[str, Any], place: str) -> Iterator[tuple[str, Any]]:
    seen: dict[str, str] = {}
    for written, value in table.items():
        if seen.setdefault(key := _key(written), written) != written:
            raise InputError(f"{place}: {seen[key]} and {written} are the same key")
        yield key, value


def _unknown(key: str, known: Iterable[str]) -> str:
    if key in _SECRETS:
        other = ", or name a file with token-file" if key == "token" else ""
        return f"{key} is a secret, and is not read from this file; set {_variable(key)}{other}"
    near = difflib.get_close_matches(key.lower(), list(known), 1)
    if near == [key]:
        return f"{key} is a command; put its settings under the line [{key}]"
    hint = f"did you mean {near[0]!r}?" if near else "the keys are the flags that --help lists"
    return f"unknown key {key!r}; {hint}"


def _offers(flag: click.Option, value: object) -> bool:
    return isinstance(flag.type, click.Choice) and value in flag.type.choices


def _set(layer: Layer, flag: click.Option, value: Any, origin: str, folder: Path | None = None) -> None:
    name = str(flag.name)
    if name == "profile" and isinstance(value, dict):
        _override(layer, value, origin)
        return
    if name == "weight" and isinstance(value, dict):
        value = [f"{predicate}={number}" for predicate, number in value.items()]
    if flag.multiple:
        listed = value if layer.is_file else _listed(value, origin)
        value = [_single(flag, v, origin, folder) for v in (listed if isinstance(listed, list) else [listed])]
    elif value is not None:
        value = _single(flag, value, origin, folder)
    layer.values[name], layer.origins[name] = value, origin


def _single(flag: click.Option, value: Any, origin: str, folder: Path | None) -> str | bool:
    """The value as it would be typed. Click would take `true` for 1, and cut 2.5 to 2."""
    if flag.is_flag:
        try:
            return bool(click.BOOL.convert(str(value), None, None))
        except click.BadParameter:
            raise InputError(f"{origin} must be true or false, not {value!r}") from None
    is_numeric = flag.type is SIZE or flag.type.name.startswith(("integer", "float"))
    if type(value) not in ((str, int, float) if is_numeric else (str,)) or "\0" in str(value):
        wanted = "a number" if is_numeric else "text in quotes"
        wanted = f"a single value, {wanted}" if isinstance(value, list) and not flag.multiple else wanted
        raise InputError(f"{origin} must be {wanted}, not {value!r}")
    text = str(value)
    is_path = isinstance(flag.type, click.Path) or flag.metavar in _PATH_METAVARS
    if not is_path or text in ("", "-") or "://" in text:
        return text
    return str(Path(folder or "", os.path.expanduser(text)))


def _listed(text: str, variable: str) -> list[Any]:
    """Values between spaces, or a TOML array. An IPv6 address also begins with a bracket."""
    if not re.match(r"""\s*\[\s*["'\]]""", text):
        return text.split()
    try:
        return list(tomllib.loads(f"values = {text}")["values"])
    except tomllib.TOMLDecodeError:
        raise InputError(f'{variable} is not a list such as ["first value", "second value"]') from None


def _override(layer: Layer, parts: Mapping[str, Any], origin: str) -> None:
    from xreconrank.rewriter.profile.overrides import read_overrides

    parts = {part.replace("-", "_"): lists for part, lists in parts.items()}
    try:
        read_overrides(parts)
    except InputError as error:
        raise InputError(f"{origin}: {str(error).removeprefix('profile: ')}") from None
    for part, lists in parts.items():
        layer.overrides.setdefault(part, {}).update(lists)
