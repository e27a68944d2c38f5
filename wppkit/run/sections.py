"""Check a section of a revision's or a profile's parameters."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from wppkit.errors import InputError

_Model = TypeVar("_Model", bound=BaseModel)


def validated(model: type[_Model], values: Any, where: str) -> _Model:
    """`values` as a `model`, or one error that names each wrong entry of the section `where`."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, f['loc']))}: {f['msg']}" for f in error.errors())
        raise InputError(f"In the parameters under {where}: {'; '.join(faults)}.") from error
