"""The options and the number type that `plot` and `score` share."""

import math
from typing import Any

import click

start_option = click.option(
    "--start", metavar="TIME", help="Leave out what is earlier. TIME is as in the column t, or +SECONDS from the start."
)
end_option = click.option("--end", metavar="TIME", help="Leave out what is later.")


class Number(click.FloatRange):
    """A range that refuses NaN, which passes every comparison that click makes."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """The number, if it is one and is within the range."""
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number
