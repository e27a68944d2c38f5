"""Total fertility, its pattern by age and the sex ratio at birth, in every year (I.B).

The level comes from the evidence: the surveys, the censuses' own children, any source declared
unbiased, and a register as far as these show it to be complete.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import grid
from wppkit.core.graduation import regroup
from wppkit.core.life_tables import columns
from wppkit.core.types import LAST_AGE, Floats
from wppkit.errors import InputError, MissingDataError
from wppkit.estimation.census.protocol import AdjustedCensus
from wppkit.estimation.fertility.reverse_survival import WOMEN, reverse_survival
from wppkit.estimation.migration.patterns import family_pattern
from wppkit.estimation.mortality.under_five import kind_of
from wppkit.estimation.pipeline import levels, registers, trends
from wppkit.estimation.pipeline.case import Case
from wppkit.estimation.pipeline.censuses import Counted
from wppkit.estimation.pipeline.checks import Check, periods
from wppkit.estimation.pipeline.population import Past
from wppkit.estimation.pipeline.world import MOTHERS
from wppkit.estimation.rates import VitalRates

REVERSE_SURVIVAL = "reverse survival"
SEX_RATIO = 1.05
_AGES = np.arange(LAST_AGE + 1)
_KEY = ["source", "method", "year"]
_TFR = 0.4, 10.0
# On the log scale: a year's shock, the slope, and the years that a slope lasts.
_MOVEMENT = 0.012, 0.02, 10
_SURVEY_NOISE, _SURVEY_SAMPLING, _METHOD_BIAS = 0.025, 0.04, 0.02
_SERIES_BIAS = {"dhs": 0.03, "census": 0.1, "other": 0.05, REVERSE_SURVIVAL: 0.025}
_COVERAGE_NOISE = 0.003  # of the population a year
_CHILDREN_NOISE = 0.12, 0.03, 0.035  # at ages 0-4, which censuses miss most, 5-9 and 10-14


class Fertility(NamedTuple):
    """Fertility, and how it came about. Arrays cover all of the case's years.

    Attributes:
        rates: Births per woman (year, age 0..130).
        sex_ratio: Boys per girl born.
        tfr: Total fertility, with its observations.
        completeness: The registered share of births, by `source` and year.
        origins: Of the `pattern` by age and of the `sex_ratio`, by year.
        checks: What was found.
    """

    rates: Floats
    sex_ratio: Floats
    tfr: levels.Level
    completeness: pd.DataFrame
    origins: pd.DataFrame
    checks: list[Check]


def _single_ages(tfr: Floats, shares: Floats) -> Floats:
    grouped = xr.DataArray(tfr[:, None] * shares / 5, {"age": MOTHERS}, ("year", "age"))
    single = grid.single_age_fertility(grouped.assign_coords(year=np.arange(len(tfr))))
    return single.reindex(age=_AGES, fill_value=0.0).to_numpy()


def first_fertility(case: Case) -> Floats:
    """Rough rates (year, age) to start from: the children under ten over the women aged 15-49.

    After the last census by age, they follow the medians of each five years' observations.
    """
    found = {}
    for census in case.censuses.values():
        children, _, women, _ = regroup(census.values, census.ages, [0, 10, 15, 50]).T
        found[census.date - 5] = 35 * 1.15 * children.sum() / 10 / max(women[0], 1.0)
    later = case.observations("tfr")[["year", "value"]]
    later = later[later["year"] > max(found) + 5]
    found |= dict(later.groupby(later["year"] // 5).median().to_numpy())
    tfr = np.interp(case.years, list(found), list(found.values())).clip(1, 8)
    return _single_ages(tfr, case.world.fertility_shares(tfr, case.years))


def _left_behind(case: Case, past: Past, date: float) -> Floats:
    """How far migration raises ln(children / mothers) at each age 0..14 of a census's children.

    Mothers are of the ages that migrate most. The residual counts by the model pattern, and only
    beyond what an error of coverage would leave.
    """
    series = past.series.isel(year=slice(-1))
    people, net = series["population"].to_numpy(), series["migration"].to_numpy().sum(axis=(1, 2))
    beyond = np.sign(net) * np.maximum(np.abs(net) - _COVERAGE_NOISE * people.sum(axis=(1, 2)), 0)
    pattern = family_pattern("family", case.world.families)
    rows = np.maximum(int(date) - case.first_year - np.arange(15), 0)
    gaps = np.zeros(15)
    for back, row in enumerate(rows):
        for age in range(15 - back):  # the children of that age then, and their mothers
            children, mothers = np.s_[:, age], np.s_[0, 18 + age : 36 + age]
            young, old = (
                pattern[k].sum() / (people[row][k].sum() + 1) for k in (children, mothers)
            )
            gaps[age + back] += beyond[row] * (young - old) * (1 if age else 0.5)
    return gaps.clip(-0.4, 0.4)


def from_children(census: AdjustedCensus, rates: VitalRates, migration: Floats) -> pd.DataFrame:
    """Total fertility in the three five-year periods before a census, by reverse survival.

    The counts are those before any children were restored, or the loop would confirm itself.
    `migration` is the log bias that it leaves at each age, which is removed and adds to the doubt.
    """
    counts, date = census.stages["smoothed"], census.census.date
    mx = rates.at(rates.mortality, date - np.array([2.5, 7.5, 12.5]))
    both, women = columns(mx.mean(axis=1), "both").lx, columns(mx[:, 0], "female").lx
    q15_45 = 1 - women[:, 60] / women[:, 15]
    recent, early = (
        pd.Series(regroup(rates.at(rates.fertility, np.array([when]))[0], _AGES, MOTHERS), MOTHERS)
        for when in (date, date - 14)
    )
    found = reverse_survival(
        counts.sum(axis=1).loc[:14],
        pd.Series(regroup(counts["female"], counts.index, [*WOMEN, 65])[:-1], WOMEN),
        date,
        child_standard=pd.Series(both[1, :16]),
        # A mild table cannot be raised to the level of a great crisis, so the worst one serves.
        women_standard=pd.Series(women[q15_45.argmax(), 10:70:5], range(10, 70, 5)),
        q0_5=1 - both[:, 5],
        q15_45=q15_45,
        recent_pattern=recent.iloc[:-1],
        early_pattern=early.iloc[:-1],
    )
    births, tfr = (found[name].to_numpy().reshape(3, 5) for name in ("births", "tfr"))
    moved = migration.reshape(3, 5)
    rows = {
        "year": date - np.array([2.5, 7.5, 12.5]),
        "value": (tfr / np.exp(moved)).mean(axis=1).clip(0.1),
        "doubt": np.abs(moved).mean(),
        "sd": np.hypot(_CHILDREN_NOISE, 1 / np.sqrt(births.sum(axis=1) + 1)),
    }
    return pd.DataFrame(rows).assign(
        source=f"census of {int(date)}", method=REVERSE_SURVIVAL, span=5.0
    )


def _schedules(case: Case) -> tuple[pd.DataFrame, Floats, list[Check]]:
    """The table `fertility` as schedules: a row for each, and their rates (row, `MOTHERS`)."""
    rows, found, short = case.observations("fertility").dropna(subset="age"), [], []
    rows = rows.assign(span=levels.spans(rows))
    for key, part in rows.groupby(_KEY):
        single = np.full(LAST_AGE + 1, np.nan)
        for age, width, value in sorted(
            part[["age", "width", "value"]].values, key=lambda r: -r[1]
        ):
            single[int(age) : int(age + (width if width < np.inf else 5))] = value
        if np.isnan(single[15:45]).any():
            short.append(key[2])
            continue
        known = np.add.reduceat(~np.isnan(single), [*MOTHERS, 55])[:-1] > 0
        groups = np.add.reduceat(np.nan_to_num(single), [*MOTHERS, 55])[:-1] / 5
        facts = part["unbiased"].any(), part["span"].iloc[0]
        found.append((*key, *facts, 5 * groups.sum(), np.where(known, groups, np.nan)))
    table = pd.DataFrame(found, columns=[*_KEY, "unbiased", "span", "value", "rates"])
    table = table[table["value"] > 0]
    text = f"Rates that do not cover ages 15 to 44 are left out, in {periods(short or [0])}."
    checks = [Check("warning", "fertility", text)] if short else []
    return (
        table.drop(columns="rates"),
        np.reshape(table["rates"].tolist(), (-1, len(MOTHERS))),
        checks,
    )


def _trend(case: Case, rows: pd.DataFrame) -> trends.Trend:
    """The trend through the observations. Away from them it moves as is typical of its level."""
    size = len(case.years)
    prior = trends.Trend(np.full(size, np.log(3)), trends.drifting(size, *_MOVEMENT))
    biases = [
        (rows["source"] + " " + rows["method"], rows["series_sd"]),
        (rows["method"], _METHOD_BIAS * (rows["series_sd"] > 0)),
    ]
    when = trends.reading(case.years, rows["year"], levels.spans(rows))
    seen = when, np.log(rows["value"].to_numpy(float)), rows["sd"], biases
    trend = trends.condition(prior, *seen)
    for _ in range(2):  # the typical change depends on the level, which it moves in turn
        drift = case.world.fertility_change(np.exp(trend.mean), case.years).cumsum()
        trend = trends.condition(prior._replace(mean=prior.mean + drift - drift.mean()), *seen)
    return trend


def _weighed(rows: pd.DataFrame) -> pd.DataFrame:
    """Add to observations their `sd`, that of their series' bias, and which are `registered`."""
    words = (rows["method"] + " " + rows["source"]).str.lower()
    kind = words.map({text: kind_of(text) for text in set(words)}).astype(str)
    cases = [rows["method"] == REVERSE_SURVIVAL, kind == "dhs", words.str.contains("census")]
    series = np.select(cases, [REVERSE_SURVIVAL, "dhs", "census"], "other")
    unbiased = rows["unbiased"].eq(True)
    registered = kind.str.endswith("register") & ~unbiased
    sampling = (rows["error"] / rows["value"]).fillna(_SURVEY_SAMPLING * (~registered & ~unbiased))
    noise = np.where(registered | unbiased, 0.015, _SURVEY_NOISE)
    return rows.assign(
        sd=rows["sd"].fillna(np.hypot(sampling, noise)),
        series_sd=np.hypot([_SERIES_BIAS[name] for name in series], rows["doubt"].fillna(0.0))
        * ~unbiased,
        registered=registered,
    )


def total_fertility(
    case: Case, rows: pd.DataFrame, q0_5: Floats
) -> tuple[levels.Level, pd.DataFrame]:
    """The trend through all observations, and the completeness of each register among them."""
    if rows.empty:
        raise MissingDataError(
            f"{case.evidence.name} has no evidence of fertility. Add births, tfr or fertility, or "
            "let the censuses' children count by `reverse_survival: true`."
        )
    rows = _weighed(rows)
    kept, shares = [rows[~rows["registered"]]], {}
    checks: list[Check] = []
    reference, complete = _trend(case, kept[0]), []
    for source, own in rows[rows["registered"]].groupby("source"):
        when = trends.reading(case.years, own["year"], levels.spans(own))
        ratios = np.log(own["value"].to_numpy(float)) - when @ reference.mean
        shared, years = when @ reference.covariance @ when.T, own["year"].to_numpy(int)
        odds = registers.odds_of_complete(q0_5)
        found = registers.completeness(case.years, when, ratios, own["sd"].to_numpy(), shared, odds)
        if source == "births" or not len(case.births.years):
            found = registers.with_given(found, case.given_completeness("births"))
        name = "births" if source == "births" else f"births ({source})"
        found, said = registers.judge(
            found.loc[np.unique(years)], name, case.choices.completeness.least
        )
        share, used = (found[column][years].to_numpy() for column in ("value", "used"))
        sd = np.hypot(own["sd"], (1 - share) / 8)
        kept.append(own.assign(value=own["value"] / share, sd=sd, series_sd=0.0)[used])
        shares[source], checks = found, checks + said
        complete += [*years[used & (share == 1)]]
    rows = pd.concat(kept, ignore_index=True)
    trend, reach = _trend(case, rows), levels.spans(rows) / 2
    dates = np.r_[rows["year"] - reach + 0.5, rows["year"] + reach - 0.5]
    estimates = pd.DataFrame(index=pd.Index(case.years, name="year")).assign(
        value=np.exp(trend.mean).clip(*_TFR),
        error=trend.sd,
        origin=levels.origins(case.years, dates, complete, "assumed"),
    )
    rows = rows[[*_KEY, "value", "sd"]].assign(bias=np.exp(trend.bias))
    checks += levels.biased_sources(rows, "tfr", 0.15)
    if (rows["method"] == REVERSE_SURVIVAL).all():
        text = "It rests on the children in the censuses alone, and may be a tenth out or more."
        checks.append(Check("warning", "tfr", text))
    table = pd.concat(shares, names=["source"]) if shares else pd.DataFrame()
    return levels.Level(estimates, rows, checks, trend, complete), table


def age_pattern(case: Case, tfr: Floats, dates: Floats, rates: Floats, variances: Floats) -> Floats:
    """Shares of fertility (year, `MOTHERS`): those typical of `tfr`, bent to the `rates` seen."""
    typical, size = case.world.fertility_shares(tfr, case.years), len(case.years)
    rows = np.clip(dates.astype(int) - case.years[0], 0, size - 1)
    expected = np.where(np.isnan(rates), np.nan, typical[rows])
    shares = (x / np.nansum(x, axis=1, keepdims=True) + 1e-4 for x in (rates, expected))
    ratios = np.log(np.divide(*shares))
    precision, total = np.zeros((2, *typical.shape))
    np.add.at(precision, rows, np.where(np.isnan(ratios), 0.0, 1 / variances))
    np.add.at(total, rows, np.nan_to_num(ratios / variances))
    precision[precision == 0] = np.nan
    wider = np.array([2.5, 1.6, 0.9, 0.6, 0.7, 1.0, 1.4, 2.0, 2.5])  # the edges vary most
    by_age = np.outer(wider, wider) * (
        trends.smooth(len(MOTHERS), 1.3) + 0.1 * np.eye(len(MOTHERS))
    )
    term = trends.reverting(size, 0.25, 80), by_age
    bent = typical * np.exp(trends.surface(total / precision, 1 / precision, [term])[0])
    return bent / bent.sum(axis=1, keepdims=True)


def sex_ratio(case: Case, counted: Counted, born: Floats, rates: VitalRates) -> pd.DataFrame:
    """Boys per girl born, from the births (year, sex) registered and the children under five."""
    years, size = case.years, len(case.years)
    if case.choices.sex_ratio is not None:
        return pd.DataFrame({"value": case.choices.sex_ratio, "origin": "assumed"}, years)
    registered = case.births.years[case.births.by_sex]
    dates, counts = [*registered + 0.5], [*born[case.births.by_sex]]
    for census in counted.adjusted.values():
        dates.append(census.census.date - 2.5)
        lived = rates.at(rates.person_years[:, :, :5].mean(axis=2), np.array(dates[-1:]))[0]
        counts.append(census.stages["smoothed"].loc[:4].sum().to_numpy() / lived)
    girls, boys = np.transpose(counts) + 1
    from_census = np.arange(len(dates)) >= len(registered)
    covariance = trends.reverting(size, 0.015, 200) + 0.02**2 * trends.smooth(size, 12)
    trend = trends.condition(
        trends.Trend(np.full(size, np.log(SEX_RATIO)), covariance),
        trends.reading(years, dates, 1 + 4 * from_census),
        np.log(boys / girls),
        np.sqrt(1 / boys + 1 / girls + np.where(from_census, 0.02, 0.004) ** 2),
        [(from_census, 0.012 * from_census)],
    )
    origin = levels.origins(years, dates, registered, "assumed")
    return pd.DataFrame({"value": np.exp(trend.mean).clip(0.95, 1.25), "origin": origin}, years)


def estimate_fertility(
    case: Case, counted: Counted, past: Past, rates: VitalRates, q0_5: Floats
) -> Fertility:
    """Every year's fertility, given the population, the latest mortality and earlier fertility."""
    schedules, grouped, checks = _schedules(case)
    given = case.observations("tfr")
    repeated = pd.MultiIndex.from_frame(schedules[_KEY]).isin(pd.MultiIndex.from_frame(given[_KEY]))
    parts = [given, schedules[~repeated]]
    for census in counted.adjusted.values() if case.choices.reverse_survival else ():
        try:
            parts.append(from_children(census, rates, _left_behind(case, past, census.census.date)))
        except InputError as error:
            checks.append(Check("note", "tfr", f"{census.census.name} gives no estimate. {error}"))
    register = case.births
    women = past.exposure(register.years)[:, 0] + 1e-9
    before = rates.fertility[register.years - case.years[0]]
    born = register.spread(np.stack([before * women, SEX_RATIO * before * women], axis=1))
    births, mothers = (regroup(x[:, :55], _AGES[:55], MOTHERS) for x in (born.sum(axis=1), women))
    registered, total = births / (mothers + 1), born.sum(axis=(1, 2))
    # A total alone must come out again when it is shared by the pattern at single ages.
    scaled = total / (before * women).sum(axis=1) * before.sum(axis=1)
    own = {
        "year": register.years + 0.5,
        "value": np.where(register.by_age, 5 * registered.sum(axis=1), scaled).clip(1e-9),
        "sd": np.sqrt(1 / total + 0.005**2),
    }
    parts.append(pd.DataFrame(own).assign(source="births", method="register"))
    kept = [*_KEY, "value", "error", "sd", "span", "doubt", "unbiased"]
    rows = pd.concat([part for part in parts if len(part)] or [given], ignore_index=True)
    rows = rows.reindex(columns=kept).astype(
        {"error": float, "sd": float, "span": float, "doubt": float}
    )
    tfr, shares = total_fertility(case, rows, q0_5)

    level, aged = tfr.estimates["value"].to_numpy(), register.by_age
    dates = np.r_[schedules["year"].to_numpy(float), register.years[aged] + 0.5]
    variances = np.r_[0.06**2 + 3e-4 / (grouped + 1e-4), 0.02**2 + 1 / (births[aged] + 0.5)]
    pattern = age_pattern(case, level, dates, np.r_[grouped, registered[aged]], variances)
    ratio = sex_ratio(case, counted, born.sum(axis=2), rates)
    observed = np.intersect1d(register.years[aged], np.asarray(tfr.registered))
    origins = ratio.assign(pattern=levels.origins(case.years, dates, observed, "borrowed"))
    origins = origins.rename(columns={"origin": "sex_ratio"})[["pattern", "sex_ratio"]]
    single = _single_ages(level, pattern)
    return Fertility(single, ratio["value"].to_numpy(), tfr, shares, origins, checks + tfr.checks)
