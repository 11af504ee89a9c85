"""Every kind of fault, as found in the `kinds` folder."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, get_args

from pydantic import Field

from edgefade.emulator.faults import kinds
from edgefade.emulator.faults.base import Fault
from edgefade.workloads.discovery import by_name, subclasses_in

FAULT_KINDS: dict[str, type[Fault]] = by_name(
    "kinds of fault",
    (
        (name, kind)
        for kind in subclasses_in(kinds.__name__, Fault)
        for name in get_args(kind.model_fields["kind"].annotation)
    ),
)

if TYPE_CHECKING:
    AnyFault = Fault
else:
    AnyFault = Annotated[reduce(or_, FAULT_KINDS.values()), Field(discriminator="kind")]
