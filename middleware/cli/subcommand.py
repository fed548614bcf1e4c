"""What every subcommand gets: --config and the environment, a bare SOURCE, and help under headings."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from xreconrank.middleware.cli.config import configure, flags_of, origin_of
from xreconrank.middleware.cli.options import BARE_SOURCE, STORE, Flag
from xreconrank.store.errors import InputError

_OWN, _GENERAL = "Options", "General"


class Subcommand(click.Command):
    @staticmethod
    def of(command: click.Command) -> "Subcommand":
        """A command's module may define a plain click command."""
        if isinstance(command, Subcommand):
            return command
        return Subcommand(
            command.name,
            context_settings=command.context_settings,
            callback=command.callback,
            params=command.params,
            help=command.help,
            epilog=command.epilog,
        )

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        takes_source = STORE in self.params and all(parameter.nargs != -1 for parameter in self.params)
        self.params = [*([BARE_SOURCE] if takes_source else []), *self.params, _CONFIG]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.BadParameter as error:
            # Early versions of click note a value's source only once it is converted.
            flag = error.param
            is_typed = flag and any(word.partition("=")[0] in flag.opts for word in args)
            if flag and not is_typed and (origin := origin_of(ctx, str(flag.name))):
                raise InputError(f"{origin}: {error.message}") from None
            raise

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            # Such a message begins with the setting's name, which the user may not see in the command.
            flag = flags_of(self).get(str(error).partition(" ")[0].removeprefix("--").replace("_", "-"))
            if flag and (origin := origin_of(ctx, str(flag.name))):
                raise InputError(f"{error} (from {origin})") from None
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for flag in self.get_params(ctx):
            if isinstance(flag, click.Option) and (record := flag.get_help_record(ctx)):
                heading = flag.heading if isinstance(flag, Flag) else _OWN if flag.expose_value else _GENERAL
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def _configure(ctx: click.Context, _: click.Parameter, file: str | None) -> None:
    if (
        ctx.resilient_parsing
        or ctx.parent is None
        or not isinstance(group := ctx.parent.command, click.Group)
    ):
        return
    names: Sequence[str] = group.list_commands(ctx)
    find: Callable[..., Any] = group.get_command
    configure(ctx, file, names, lambda name: flags_of(find(ctx, name)))


_CONFIG = click.Option(
    ["--config"],
    metavar="FILE",
    envvar="XRECONRANK_CONFIG",
    help="A TOML file with the flags' names as keys. Variables such as XRECONRANK_STORE override the file, "
    "and flags override both.",
    is_eager=True,
    expose_value=False,
    callback=_configure,
)
