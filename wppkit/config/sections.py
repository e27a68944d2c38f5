"""The sections of a revision's or a profile's parameters, and checking one."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from wppkit.errors import InputError

_Model = TypeVar("_Model", bound=BaseModel)


class Section(BaseModel):
    """A group of parameters, which refuses unknown names and cannot be changed."""

    model_config = ConfigDict(frozen=True, extra="forbid")


def validated(model: type[_Model], values: Any, where: str) -> _Model:
    """`values` as a `model`, or one error that names each wrong entry of the section `where`."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, f['loc']))}: {f['msg']}" for f in error.errors())
        raise InputError(f"In the parameters under {where}: {'; '.join(faults)}.") from error
