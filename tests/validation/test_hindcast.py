"""Nothing after the cut reaches a hindcast."""

import dataclasses

import numpy as np
import pytest
import xarray as xr

from wppkit import Run
from wppkit._internal import paths
from wppkit.data.evidence import life_expectancy, total_fertility
from wppkit.data.models import country_methods, migration_flows
from wppkit.errors import InputError
from wppkit.projection.mortality_patterns.pattern import Tables
from wppkit.run import e0, patterns, tfr
from wppkit.run.validation import QUANTITIES, backtest, hindcast

# Bangladesh, Botswana, Denmark, Japan, Kenya, Mexico, Qatar, Ukraine
CODES = [50, 72, 208, 392, 404, 484, 634, 804]
ARRAYS = ("population", "mortality", "fertility", "sex_ratio", "migration", "history", "published")
OTHER_TABLES = {
    "tfr": {"model": {"phases": {"recovery_years": {50: 1985}}}},
    "life_expectancy": {
        "epidemic_countries": [208, 392],
        "error_curve": {"e0": [50], "scale": [3]},
        "upper_limits": {484: [11, 17, 0.3, 0.1]},
        "lower_limits": {50: [11, 17, 1.5, 0.1]},
    },
    "migration_rates": {
        "exceptional_inflows": [50],
        "caps_per_1000": {208: 0.1},
        "caps_in_persons": {392: 10},
        "reference_periods": {484: [1950, 1975]},
        "targets": {404: {"first_year": 2004, "per_1000": 9}},
        "returns": {72: {"year": 2006}},
    },
    "age_patterns": {
        "fertility": {"norm": [404, 72], "constant": [50]},
        "mortality": {"model_table": [484], "lee_carter": [404]},
    },
    "population": {"migration_ages": {"temporary_workers": {50: {"turnover": 0.1, "peak_in": 30}}}},
}


def noise(values, after):
    factors = np.random.default_rng(5).uniform(0.7, 0.9, values.shape).astype(values.dtype)
    return values.where(values["year"] <= after, values * factors)


def scrambled(data, after):
    changed = {}
    for name in ARRAYS:
        values, last = getattr(data, name), after + (name == "population")
        is_table = isinstance(values, xr.Dataset)
        changed[name] = values.map(noise, after=last) if is_table else noise(values, last)
    return dataclasses.replace(data, **changed)


def forecasts(data, last, **options):
    earlier = hindcast.of(Run(data, trajectories=8, **options), last)
    return {name: backtest.trajectories(earlier, name) for name in QUANTITIES}


def scramble_model_tables(monkeypatch, data):
    real = patterns.tables(Run(data))
    other = Tables(real.life_tables.assign(mx=2 * real.life_tables["mx"]), -real.decline)
    monkeypatch.setattr(patterns, "tables", lambda run: other)


def test_later_data_and_the_experts_tables_change_no_forecast(starter, monkeypatch, tmp_path):
    data = hindcast.only(starter, CODES)
    plain = forecasts(data, 2000)
    scramble_model_tables(monkeypatch, data)
    monkeypatch.setenv("WPPKIT_CACHE", str(tmp_path))  # so that nothing is merely read back
    again = forecasts(scrambled(data, 2000), 2000, parameters=OTHER_TABLES)
    for name, drawn in plain.items():
        assert drawn["year"].to_numpy().tolist() == list(range(2001, 2021))
        assert np.isfinite(drawn).all()
        xr.testing.assert_equal(drawn, again[name])
    one_year_more = hindcast.of(Run(scrambled(data, 1999), trajectories=8), 2000)
    assert not backtest.trajectories(one_year_more, "tfr").equals(plain["tfr"])


def test_later_evidence_and_hiv_series_change_no_forecast(wpp2024, monkeypatch, tmp_path):
    data, last = hindcast.only(wpp2024, CODES), 2003
    plain = forecasts(data, last)
    earlier = hindcast.of(Run(data), last)
    assert e0.parameters(earlier).epidemic_countries.count(72) == 1
    assert "past" in tfr.posterior(earlier)

    rows, registered = total_fertility.observations(), total_fertility.birth_completeness()
    rows.loc[rows["year"] >= last + 1, "tfr"] *= 0.6
    hiv_series = life_expectancy.hiv_series
    scramble_model_tables(monkeypatch, data)
    monkeypatch.setattr(total_fertility, "observations", lambda: rows)
    monkeypatch.setattr(total_fertility, "birth_completeness", lambda: noise(registered, last))
    monkeypatch.setattr(life_expectancy, "hiv_series", lambda file: noise(hiv_series(file), last))
    for module, table in [
        (migration_flows, "read"),
        (country_methods, "read"),
        (total_fertility, "latest_evidence"),
        (total_fertility, "country_pairs"),
    ]:
        monkeypatch.delattr(module, table)
    monkeypatch.setenv("WPPKIT_DATA", str(paths.data_folders()[0]))
    monkeypatch.setenv("WPPKIT_CACHE", str(tmp_path))
    again = forecasts(scrambled(data, last), last, parameters=OTHER_TABLES)
    for name, drawn in plain.items():
        xr.testing.assert_equal(drawn, again[name])


def test_todays_estimates_of_the_last_ten_years_do_not_move_the_start_of_fertility(wpp2024):
    data, last = hindcast.only(wpp2024, CODES), 2003
    other = dataclasses.replace(
        data, history=data.history.assign(tfr=noise(data.history["tfr"], last - 10))
    )
    plain, again = (hindcast.of(Run(one, trajectories=50), last) for one in (data, other))
    xr.testing.assert_equal(tfr.series(plain), tfr.series(again))
    start = tfr.past(plain, 404).sel(variant="p50", year=last)
    assert float(start) == pytest.approx(
        float(tfr.posterior(plain)["past"].sel(location=404, year=last).median())
    )
    assert 0.001 < abs(start - data.history["tfr"].sel(location=404, year=last)) < 0.6


def test_the_cut_keeps_the_population_at_the_end_of_its_last_year(starter):
    data = hindcast.cut(starter, 1990)
    assert data.base_year == int(data.population["year"][-1]) == 1991
    for name in set(ARRAYS) - {"population"}:
        assert (getattr(data, name)["year"] <= 1990).all()


@pytest.mark.parametrize("year", [1960, 1993, 2020])
def test_a_cut_too_early_too_late_or_between_observations_is_refused(starter, year):
    with pytest.raises(InputError, match=f"cut after {year}.*1980, 1990, 2000, 2010"):
        hindcast.cut(starter, year)


def test_a_method_without_a_model_of_migration_is_refused():
    with pytest.raises(InputError, match="method of 2024"):
        hindcast.of(Run("starter", method="wpp2019"), 2000)
