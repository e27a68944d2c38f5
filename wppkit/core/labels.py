"""Read the ages of a caller's lists, pandas or xarray objects, and hand the labels back."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import checks
from wppkit.core.checks import AGE, Kind, checked, labelled, number
from wppkit.core.types import SEXES, Floats, Ints, abridged_ages
from wppkit.errors import InputError

AGE_LABEL = re.compile(r"(\d+)(?:\.0)?(?: years?)?(?: ?[-–] ?(\d+)| ?(\+))?")
SINGLE, FIVE, ABRIDGED = "0, 1, 2, ...", "0, 5, 10, ...", "0, 1, 5, 10, ..."


def _spans(labels: Iterable[Any], name: str) -> Floats:
    """Each label's first age and end: infinite for "85+", NaN where a bare number hides it."""
    spans = []
    for label in labels:
        if not (match := AGE_LABEL.fullmatch(str(label).strip())) or int(match[1]) > AGE.high:
            raise InputError(f"The {name} has the age '{label}'. Write ages as 7, '5-9' or '85+'.")
        spans.append((int(match[1]), np.inf if match[3] else float(match[2] or "nan") + 1))
    return np.array(spans).reshape(-1, 2)


def without_row_numbers(given: Any) -> Any:
    """A Series' bare values if its unnamed index only counts rows: from 0, or beyond any age."""
    if isinstance(given, pd.Series) and given.index.names == [None] and given.index.dtype == int:
        counted = given.index.equals(pd.RangeIndex(len(given))) or given.index.max() > AGE.high
        return given.to_numpy() if counted else given
    return given


class ByAge:
    """One or many schedules by age: read, put in order and checked.

    Args:
        given: A list, Series, DataFrame or DataArray; see `labelled`.
        name: What a refusal calls one value, such as "death rate".
        kind: The values' range.
        grids: The groupings allowed, of SINGLE, FIVE and ABRIDGED. With none, any will do, but a
            group that is wider than the next is taken for a gap unless its label gives its end.
        ages: The ages of values without labels. By default they follow the first of `grids`.
        first: The age at which the schedule must start, or None for any.

    Attributes:
        array: The schedules, with `age` last and in whole numbers. `values` and `ages` are its own.
        end: Where the last group ends: infinite, unless its label is closed like "45-49".
        width: Years in the last group but one. The last `is_open` unless it is just as wide.
    """

    def __init__(
        self, given: Any, name: str, kind: Kind, *grids: str, ages: Any = None, first: Any = 0
    ) -> None:
        array, self.given, self.name, self.grids = labelled(given, name), given, name, grids
        if (count := array.sizes.get("age", 0)) < 2:
            raise InputError(f"The {name} needs an `age` axis: one age and at least one later age.")
        steps = np.arange(count)
        usual = {SINGLE: steps, FIVE: 5 * steps, ABRIDGED: abridged_ages(5 * count)[:count]}
        if ages is None:
            ages = array["age"] if "age" in array.coords else usual[(*grids, FIVE)[0]]
        labels = np.atleast_1d(np.asarray(ages))
        if labels.shape != (count,):
            raise InputError(f"The {name} has {count} values by age, and {labels.size} ages.")
        named = isinstance(given, xr.DataArray | pd.Series) and "age" in xr.DataArray(given).coords
        if named and array["age"].dtype == labels.dtype and (array["age"].values != labels).any():
            raise InputError(f"The {name} is labelled by age, and `ages` says otherwise.")
        order = np.argsort((spans := _spans(labels, name))[:, 0])
        (starts, ends), self.labels = spans[order].T, labels[order]
        self.ages: Ints = starts.astype(np.int64)
        self._check_ages(ends, first)
        self.array = checked(array.isel(age=order).assign_coords(age=self.ages), name, kind)
        self.array, self.dims = self.array.transpose(..., "age"), array.dims
        self._order = {"sex": array["sex"].values} if "sex" in array.indexes else {}
        self.values: Floats = np.ascontiguousarray(self.array)
        self.end, self.width = np.fmin(ends[-1], np.inf), int(starts[-1] - starts[-2])
        self.is_open = bool(self.end - starts[-1] != self.width)
        if kind is checks.DEATH_RATE and 12 <= count == self.ages[-1] + 1 <= 28:
            late, least = self.values[..., -2], self.values[..., :-1].min(axis=-1)
            if ((late > 0.003) & (late > 5 * least)).any():
                raise InputError(
                    f"The {count} death rates rise as in old age, yet as single ages they end at "
                    f"{count - 1}. If they are abridged, give their ages: {ABRIDGED}"
                )

    def _check_ages(self, ends: Floats, first: int | None) -> None:
        ages, widths, grids = self.ages, np.diff(self.ages), self.grids
        in_fives = np.where(ages[:-1] % 5, 0, 5)
        abridged = np.select([ages[:-1] == 0, ages[:-1] == 1], [1, 4], in_fives)
        wanted = {SINGLE: 1, FIVE: in_fives, ABRIDGED: abridged}
        follows = [widths == wanted[grid] for grid in grids]
        widening = np.append(np.diff(widths) >= 0, True) | np.isfinite(ends[:-1])
        fits = max(follows, key=np.sum) if grids else widening
        fits = fits & (widths > 0) & (np.isnan(ends[:-1]) | (ends[:-1] == ages[1:]))
        if not fits.all():
            before, after = self.labels[fits.argmin() :][:2]
            rule = f"as {' or '.join(grids)}" if grids else "with no gap or overlap."
            raise InputError(f"In the {self.name}, age {after} follows {before}. Ages run {rule}")
        if first not in (None, ages[0]):
            raise InputError(f"The {self.name} must start at age {first}, not {ages[0]}.")

    def beside(self, other: Any, name: str = "", kind: Kind = checks.NUMBER) -> Floats:
        """The values of `other` for each of these schedules, matched by label.

        `other` is a ByAge, or has one number for all the schedules or for each.
        """
        frame = self.array.isel(age=0, drop=True)
        if isinstance(other, ByAge):
            name, array, own = other.name, other.array, {"age"}
        else:
            array, own = checked(other, name, kind, str((*frame.dims, "index")[0])), set()
        for dim in set(array.dims) - own:
            if dim not in frame.dims or sorted(array[dim].values) != sorted(frame[dim].values):
                raise InputError(f"The {name} and the {self.name} differ in their {dim} labels.")
        return array.reindex_like(frame).broadcast_like(frame).transpose(*frame.dims, ...).values

    def same_ages(self, given: Any, name: str, kind: Kind) -> Floats:
        """The values of other schedules, which must have these very ages."""
        ages = None if "age" in labelled(given, name).coords else self.ages
        other = ByAge(given, name, kind, *self.grids, ages=ages, first=int(self.ages[0]))
        if not np.array_equal(other.ages, self.ages):
            raise InputError(f"The {name} must have the same ages as the {self.name}.")
        return self.beside(other)

    def sexes(self, sex: str | None) -> Any:
        """The sex of each schedule: its label if there is one, and otherwise `sex`."""
        own = self.array.coords.get("sex", xr.DataArray(sex))
        for label in own.to_numpy().ravel().tolist():
            if checks.one_of(label, "sex", checks.ANY_SEX) != (sex or label):
                raise InputError(f"The {self.name} is labelled {label!r}, but sex is {sex!r}.")
        return own.variable.set_dims(self.array[..., 0].sizes).to_numpy().astype(object)

    def by_sex(self) -> xr.DataArray:
        """Rearrange the schedules as (..., sex, age), women first; `result` undoes that."""
        if "sex" not in self.dims or sorted(self.array["sex"].values) != list(SEXES):
            raise InputError(f"The {self.name} needs the columns, or sexes, 'female' and 'male'.")
        self.array = self.array.sel(sex=list(SEXES)).transpose(..., "sex", "age")
        self.values = self.array.to_numpy()
        return self.array

    def only(self, *dims: str) -> "ByAge":
        """These schedules, if they vary by nothing but age and `dims`."""
        if extra := [dim for dim in self.dims if dim not in ("age", *dims)]:
            raise InputError(f"The {self.name} varies by {extra[0]}: select one first.")
        return self

    def later_age(self, age: Any) -> int:
        """An age to which these can be extended."""
        kind = AGE._replace(low=self.ages[-1], rule=f"it must be from {self.ages[-1]} to 150")
        return int(number(age, "last_age", kind))

    def childbearing(self) -> xr.DataArray:
        """The schedules, which may have no births under age 10, as a list without ages would."""
        if self.values[..., self.ages < 10].any():
            raise InputError(f"The {self.name} is above 0 under age 10. Give the mothers' ages.")
        return self.array

    def position(self, age: Any) -> int:
        """Where the group that starts at `age` is."""
        if number(age, "age", AGE) not in self.ages:
            raise InputError(f"No group of the {self.name} starts at age {age}.")
        return int(np.searchsorted(self.ages, age))

    def each(self, function: Callable[..., Any], *others: Any, ages: Any = None) -> Any:
        """The `result` of calling `function` on each schedule, and on its part of `others`.

        A function that returns a Series gives the result's ages by its index.
        """
        shape = self.values.shape[:-1]
        calls = ([array[at] for array in (self.values, *others)] for at in np.ndindex(shape))
        found = [function(*arguments) for arguments in calls]
        ages = found[0].index.to_numpy() if isinstance(found[0], pd.Series) else ages
        return self.result(np.reshape(found, shape + np.shape(found[0])), ages)

    def result(self, values: Any, ages: Any = None, **attrs: str) -> Any:
        """`values` (..., age), or one for each schedule, in the caller's container.

        A list comes back as a Series. The ages are the caller's own labels if there are as many,
        and otherwise single ages from the first, unless `ages` says.
        """
        frame = self.array.isel(age=0, drop=True)
        if np.ndim(values) == frame.ndim:
            found: Any = frame.copy(data=np.asarray(values))
        else:
            count = np.shape(values)[-1]
            if ages is None:
                ages = self.labels if count == len(self.ages) else self.ages[0] + np.arange(count)
            found = xr.DataArray(values, {**frame.coords, "age": ages}, self.array.dims)
        found = found.sel(self._order).transpose(*self.dims, missing_dims="ignore")
        if not found.ndim:
            return found.item()
        if isinstance(given := self.given, pd.DataFrame) and found.ndim == 2:
            found = found.to_pandas() if given.columns.name == "age" else found.T.to_pandas()
        elif not isinstance(given, xr.DataArray) and (frame.ndim == 0 or hasattr(given, "iloc")):
            found = found.to_series().rename(given.name if isinstance(given, pd.Series) else None)
        found.attrs = attrs
        return found
