"""How one kernel hands its arguments to another.

numba passes a named tuple field by field, which for the event loop's state is over a hundred values at each
call, and most of the time that it takes to compile. Here an inner kernel gets the tuple's address.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_cast, lower_getattr_generic, models, register_model


class Borrowed(types.Type):
    """The address of a caller's named tuple. Its fields can be read by name, and it can be passed on."""

    def __init__(self, owned: Any) -> None:
        self.owned = owned
        super().__init__(f"borrowed {owned}")

    @property
    def key(self) -> Any:
        return self.owned

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.owned.instance_class.__name__, ()

    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.promote if other == self.owned else None


def passed_as(kind: Any) -> Any:
    """Whole numbers are passed alike, or else each constant and each width would compile the kernel anew."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else _lent(kind)


def _lent(kind: Any) -> Any:
    return Borrowed(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Borrowed)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Borrowed) -> None:
        super().__init__(manager, kind, manager.lookup(kind.owned).get_value_type().as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = Borrowed

    def generic_resolve(self, kind: Borrowed, name: str) -> Any:
        fields = kind.owned.fields
        return _lent(kind.owned[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Borrowed)
def _read_field(context: Any, builder: Any, kind: Borrowed, address: Any, name: str) -> Any:
    position = kind.owned.fields.index(name)
    field, place = kind.owned[position], cgutils.gep_inbounds(builder, address, 0, position)
    if isinstance(field, types.BaseNamedTuple):
        return place
    return impl_ret_borrowed(context, builder, field, builder.load(place))


@lower_cast(types.BaseNamedTuple, Borrowed)
def _lend(context: Any, builder: Any, owned: Any, borrowed: Borrowed, value: Any) -> Any:
    return cgutils.alloca_once_value(builder, value)
