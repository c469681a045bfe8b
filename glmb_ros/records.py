"""Immutable values that are quick to make, since a scan makes some fifty of them."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar, cast

Value = TypeVar("Value")
Fields = ParamSpec("Fields")

__all__ = ["cached", "made", "record", "replace", "with_cache"]

if TYPE_CHECKING:
    from dataclasses import replace

    from typing_extensions import dataclass_transform

    @dataclass_transform(eq_default=False, frozen_default=True, field_specifiers=(dataclasses.field,))
    def record(cls: type[Value]) -> type[Value]: ...

else:

    def record(cls: type[Value]) -> type[Value]:
        """A dataclass that the type checker holds frozen, so that making one need not go round a guard."""
        return dataclasses.dataclass(cls, eq=False)

    def replace(old: Value, /, **changes: Any) -> Value:
        """`dataclasses.replace`, without its checks."""
        return _replacer(type(old), *changes)(old, *changes.values())

    @cache
    def _replacer(cls: type, *changed: str) -> Callable[..., Any]:
        """Written out for each set of changes, as `dataclasses` writes an `__init__`."""
        values = [each.name if each.name in changed else f"_old.{each.name}" for each in dataclasses.fields(cls)]
        if unknown := set(changed) - set(values):
            raise TypeError(f"{cls.__name__} has no field {unknown.pop()}")
        return eval(f"lambda _old, {', '.join(changed)}: _cls({', '.join(values)})", {"_cls": cls})


def with_cache(old: Value, /, **changes: Any) -> Value:
    """`replace` for changes that leave what is cached true."""
    value = object.__new__(type(old))
    vars(value).update(vars(old), **changes)
    return value


def made(cls: Callable[Fields, Value], /, *_: Fields.args, **fields: Fields.kwargs) -> Value:
    """`cls(**fields)` for a public dataclass, which is truly frozen. Only plain defaults may be left out."""
    value = object.__new__(cast(type[Value], cls))
    vars(value).update(fields)
    return value


class cached(Generic[Value]):  # noqa: N801
    """`functools.cached_property`, without the lock that it takes before Python 3.12."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, owner: Any, _: Any = None) -> Value:
        if owner is None:
            return self  # type: ignore[return-value]
        value = self._compute(owner)
        object.__setattr__(owner, self._compute.__name__, value)
        return value
