"""The one reader of a user's YAML files. It measures a file before it builds anything from it."""

from pathlib import Path
from typing import Any

import yaml

from wppkit.errors import InputError

MOST_BYTES = 2_000_000
MOST_LEVELS = 30
MOST_VALUES = 200_000
_MOST_DIGITS = 100
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {
    None,
    "!",
    *(_TAG + name for name in ["str", "int", "float", "bool", "null", "seq", "map"]),
}
_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _LimitError(yaml.MarkedYAMLError):
    """Valid YAML that wppkit does not take."""

    def __init__(self, cause: str, where: Any) -> None:
        super().__init__(None, None, cause, where.start_mark)


class _Loader(_Base):
    """YAML in which NO is Norway, 040 is Austria, a date is text, and no name may be repeated."""

    switches = (("true", True), ("false", False))

    def construct_document(self, node: Any) -> Any:
        self._refuse_repeats(node)  # first, since merging with << repeats names on purpose
        return super().construct_document(node)

    def _refuse_repeats(self, node: Any) -> None:
        seen = set()
        for item in () if isinstance(node, yaml.ScalarNode) else node.value:
            key, value = item if isinstance(item, tuple) else (None, item)
            if isinstance(key, yaml.ScalarNode):
                name = str(self.construct_decimal(key) if key.tag == _TAG + "int" else key.value)
                if name in seen:
                    raise yaml.MarkedYAMLError(None, None, f"{name} is set twice", key.start_mark)
                seen.add(name)
            self._refuse_repeats(value)

    def construct_switch(self, node: Any) -> Any:
        text = self.construct_scalar(node)
        return dict(self.switches).get(text.lower(), text)

    def construct_decimal(self, node: Any) -> Any:
        text = self.construct_scalar(node)
        digits = text.replace("_", "")
        if len(digits) > _MOST_DIGITS:
            raise _LimitError(f"a number has over {_MOST_DIGITS} digits", node)
        return int(digits) if digits[digits.startswith(("+", "-")) :].isdecimal() else text

    def construct_real(self, node: Any) -> Any:
        try:
            return self.construct_yaml_float(node)
        except (ValueError, IndexError, OverflowError):
            return self.construct_scalar(node)


_Loader.add_constructor(_TAG + "bool", _Loader.construct_switch)
_Loader.add_constructor(_TAG + "int", _Loader.construct_decimal)
_Loader.add_constructor(_TAG + "float", _Loader.construct_real)
_Loader.add_constructor(_TAG + "timestamp", _Loader.construct_scalar)


class _SwitchLoader(_Loader):
    switches = (*_Loader.switches, ("yes", True), ("on", True), ("no", False), ("off", False))  # type: ignore[assignment]


def _measure(content: bytes) -> None:
    """Refuse what is too deep or too large once its aliases are written out, without doing so."""
    anchors: dict[str, tuple[int, int, int]] = {}  # the values, letters and levels of each
    unclosed: list[tuple[str | None, int, int]] = []  # an anchor, and the counts where it began
    deepest = [0]  # the lowest level reached within the file, and within each unclosed part
    values = letters = 0
    for event in yaml.parse(content, _Loader):
        if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
            raise _LimitError(f"the tag {tag} is not read", event)
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, values, letters))
            deepest.append(len(unclosed))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, first_value, first_letter = unclosed.pop()
            lowest = deepest.pop()
            deepest[-1] = max(deepest[-1], lowest)
            anchors[anchor or ""] = (
                values - first_value,
                letters - first_letter,
                lowest - len(unclosed),
            )
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor or ""] = 1, len(event.value), 0
            values, letters = values + 1, letters + len(event.value)
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _, _ in unclosed):
                raise _LimitError(f"the alias *{event.anchor} contains itself", event)
            count, length, levels = anchors.get(event.anchor or "", (1, 0, 0))
            values, letters = values + count, letters + length
            deepest[-1] = max(deepest[-1], len(unclosed) + levels)
        if deepest[-1] > MOST_LEVELS:
            raise _LimitError(f"it is nested more than {MOST_LEVELS} levels deep", event)
        if values > MOST_VALUES or letters > MOST_BYTES:
            limit = f"{MOST_VALUES:,} values or {MOST_BYTES:,} letters"
            raise _LimitError(f"with its aliases written out, it has over {limit}", event)


def _unaliased(value: Any) -> Any:
    """A copy in which no part is shared, so that a change to one entry changes no other."""
    if isinstance(value, dict):
        return {key: _unaliased(item) for key, item in value.items()}
    return [_unaliased(item) for item in value] if isinstance(value, list) else value


def read_yaml(file: Path, *, switches: bool = False) -> Any:
    """What a user's YAML file holds, or {} if nothing.

    With `switches`, yes, no, on and off are true and false, as in files that name no places.
    """
    try:
        with file.open("rb") as stream:
            content = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{file} is larger than the limit for YAML, {MOST_BYTES:,} bytes.")
    try:
        _measure(content)
        values = yaml.load(content, _SwitchLoader if switches else _Loader)
    except _LimitError as error:
        line = error.problem_mark.line + 1  # type: ignore[union-attr]
        raise InputError(f"{file}, line {line}: {error.problem}.") from None
    except (yaml.reader.ReaderError, UnicodeError) as error:
        raise InputError(
            f"{file}: this is not valid YAML ({getattr(error, 'reason', error)}). "
            "Save it as plain text in UTF-8."
        ) from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where, cause = f", line {mark.line + 1}" if mark else "", getattr(error, "problem", error)
        raise InputError(f"{file}{where}: this is not valid YAML ({cause}).") from None
    return _unaliased(values) or {}
