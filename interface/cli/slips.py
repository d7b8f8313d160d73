"""Commands that notice slips of the hand: another program's flag, a flag given twice, a decimal comma."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import click

from powerproof.base.errors import keyword_with, quoted, suggestion
from powerproof.base.notices import Notice
from powerproof.documents.model import printable
from powerproof.planning.grids import comma_warning
from powerproof.presentation.words import as_flags
from powerproof.studies.kinds import Number


class Command(click.Command):
    """Warnings that no result takes up, through `taken`, go to stderr."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            values, _, given = self.make_parser(ctx).parse_args(list(args))
        except click.NoSuchOption as error:
            known = [x for each in self.params if not getattr(each, "hidden", True) for x in each.opts]
            hint = suggestion(error.option_name, known)
            raise click.UsageError(
                f"No such option {quoted(error.option_name)}. {hint}".strip(), ctx
            ) from None
        ctx.meta[__name__] = [
            warning for flag, times in Counter(given).items() for warning in _slips(flag, times, values)
        ]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        finally:
            for warning in taken():
                click.echo(f"Warning: {printable(as_flags(warning))}", err=True)


def taken() -> list[str]:
    """The running command's warnings, which the caller must show."""
    return list(click.get_current_context().meta.pop(__name__, ()))


def _slips(flag: click.Parameter, times: int, values: dict[str, Any]) -> Iterator[str]:
    name = flag.name or ""
    value = values.get(name)
    if times > 1 and not flag.multiple:
        last = keyword_with(name, value) if isinstance(value, str) else f"`{name}{'' if value else '=False'}`"
        yield Notice("flag-repeated", f"`{name}` was given more than once; only the last, {last}, counts.")
    if isinstance(value, str) and flag.metavar == Number.placeholder:
        yield from filter(None, [comma_warning(name, value)])
