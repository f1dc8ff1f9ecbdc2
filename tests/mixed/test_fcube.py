"""Fcube's efforts and catches, against cases worked by hand and its invariances."""

import numpy as np
import pandas as pd
import pytest
from fishery_cases import (
    AGES,
    advised,
    by_hand,
    efforts,
    few,
    forecast_rows,
    random_tables,
    results,
    with_ages,
)
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import details

from baranov.errors import InputError

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize(
    ("scenario", "trawl", "net"),
    [
        ("min", 50, 25),
        ("max", 150, 75),
        ("cod", 50, 25),
        ("minke", 150, 75),
        ("sq_E", 100, 50),
        ("val", 0.6 * 50 + 0.4 * 150, 0.5 * 25 + 0.5 * 75),
    ],
)
def test_efforts_worked_by_hand(scenario, trawl, net):
    advice = advised(by_hand())
    assert efforts(advice, scenario) == approx({"trawl": trawl, "net": net})
    assert results(advice, scenario)["cod"] == approx(0.003 * trawl + 0.002 * net)
    assert set(advice.tables["effort"]["choke_stock"]) == {"cod"}
    assert results(advice, scenario, "catch").isna().all()


@few
@given(seeds, st.booleans())
def test_min_keeps_every_target_and_max_is_never_below_it(seed, obligation):
    tables = random_tables(seed)
    advice = advised(tables, landing_obligation=obligation, target_basis="catch")
    target = tables["stocks"].set_index("stock")["target_f"]
    assert (results(advice, "min") <= target * (1 + 1e-12)).all()
    assert (results(advice, "max") >= target * (1 - 1e-12)).all()
    assert all(
        efforts(advice, "max")[name] >= least for name, least in efforts(advice, "min").items()
    )
    for name in target.index:
        assert results(advice, name)[name] == approx(target[name])


@few
@given(seeds)
def test_units_of_effort_and_order_of_rows_change_nothing(seed):
    tables, random = with_ages(random_tables(seed)), np.random.default_rng(seed)
    effort = tables["effort"]
    units = {name: 10.0 ** random.uniform(-3, 6) for name in effort["fleet"].unique()}
    changed = tables | {
        "effort": effort.assign(effort=effort["effort"] * effort["fleet"].map(units))
    }
    first = advised(tables).tables
    second = advised(
        {name: table.sample(frac=1, random_state=seed) for name, table in changed.items()}
    ).tables
    pd.testing.assert_frame_equal(
        first["stock_results"], second["stock_results"], rtol=1e-6, atol=1e-6
    )
    pd.testing.assert_frame_equal(
        *(each["effort"].drop(columns="effort") for each in (first, second)), rtol=1e-6
    )


def one_by_hand(fbar, intermediate=0.4):
    """The forecast rows, fished for two years with the catch equation written out."""
    rows = forecast_rows(["cod"])
    numbers = rows["stock_n"].to_numpy()
    for level in (intermediate, fbar):
        fishing = rows["f_status_quo"].to_numpy() * level / 0.4
        total = fishing + 0.2
        catch = numbers * fishing / total * (1 - np.exp(-total)) @ (0.6 * AGES)
        left = numbers * np.exp(-total)
        numbers = np.array([600, *left[:-2], left[-2] + left[-1]])
    return catch, numbers @ (rows["mat"] * rows["stock_wt"])


def test_catch_and_ssb_follow_the_catch_equation():
    advice = advised(with_ages(by_hand(), blim=one_by_hand(0.3)[1]), advice_year=2022)
    for scenario, fbar in (("min", 0.2), ("max", 0.6)):
        found = [
            results(advice, scenario, column)["cod"] for column in ("catch", "ssb_next", "advice")
        ]
        assert found == approx([*one_by_hand(fbar), one_by_hand(0.2)[0]])
    by_fleet = advice.tables["catch_by_fleet"].query("scenario == 'min' and stock == 'cod'")
    assert list(by_fleet["catch"]) == approx(one_by_hand(0.2)[0] * np.array([0.25, 0.75]))
    assert "cod ends below Blim in: max" in details(advice.checks, "below Blim", "warn")


def test_the_intermediate_year_can_follow_the_fleets():
    tables = with_ages(by_hand())
    tables["forecast_at_age"]["baseline_f"] = tables["forecast_at_age"]["f_status_quo"] / 4
    for choice, fbar in (("advice", 0.1), ("sq_E", 0.4)):
        advice = advised(tables, advice_year=2022, intermediate=choice)
        assert results(advice, "min", "catch")["cod"] == approx(one_by_hand(0.2, fbar)[0])


def test_stock_weights_move_ssb_and_not_catch():
    tables = with_ages(by_hand())
    heavy = advised(
        tables | {"forecast_at_age": forecast_rows(["cod", "minke"], stock_wt=1.0 * AGES)}
    )
    for column, factor in (("ssb_next", 2), ("catch", 1)):
        assert list(results(heavy, "val", column)) == approx(
            list(factor * results(advised(tables), "val", column))
        )


def test_a_tac_is_met_or_the_reason_is_given():
    tables = with_ages(by_hand(), tac=[150, 1e6], target_f=np.nan)
    advice = advised(tables)
    assert results(advice, "cod", "catch")["cod"] == approx(150)
    assert "minke" in details(advice.checks, "TAC", "fail")
    plain = advised(
        by_hand(stocks=pd.DataFrame({"stock": ["cod", "minke"], "tac_2022": [200, 600]}))
    )
    assert efforts(plain, "min") == approx({"trawl": 50, "net": 25})


def discarding():
    tables = by_hand()
    trawled = (tables["catch"]["fleet"] == "trawl") & (tables["catch"]["stock"] == "cod")
    tables["catch"] = tables["catch"].assign(
        discards=trawled * 200.0, landings=tables["catch"]["landings"] - trawled * 200.0
    )
    tables["stock_year"]["catch"] = 400.0
    return tables


def test_a_landing_obligation_makes_discards_count():
    free, obliged = advised(discarding()), advised(discarding(), landing_obligation=["cod"])
    assert efforts(free, "cod") == approx({"trawl": 0.2 * 0.5 / 0.001, "net": 50})
    assert efforts(obliged, "cod") == approx({"trawl": 0.2 * 0.5 / 0.003, "net": 50})
    assert results(free, "cod")["cod"] == approx(0.4)
    assert results(free, "cod", "fbar_landings")["cod"] == approx(0.2)
    assert "cod" in details(free.checks, "target basis", "warn")
    assert not details(obliged.checks, "target basis")


def test_a_forecast_that_counts_all_catch_as_landed_makes_the_target_the_whole_f():
    tables = with_ages(discarding())
    tables["forecast_at_age"]["landed_fraction"] = 1.0
    assert results(advised(tables), "cod")["cod"] == approx(0.2)
    assert results(advised(tables, target_basis="landings"), "cod")["cod"] == approx(0.4)


def test_no_mortality_is_lost_to_the_gap_small_metiers_or_catch_without_effort():
    tables = by_hand()
    extra = pd.DataFrame(
        {
            "fleet": ["ghost", "net"],
            "metier": ["x", "tiny"],
            "stock": "cod",
            "year": 2020,
            "landings": [30.0, 1.0],
        }
    )
    tables["catch"] = pd.concat([tables["catch"], extra])
    tables["effort"] = pd.concat(
        [tables["effort"], extra[1:].assign(effort=0.1)[list(tables["effort"])]]
    )
    tables["stock_year"]["landings"] = 500.0
    advice = advised(tables, years=2020, smallest_metier=0.01)
    assert list(results(advice, "sq_E")) == approx([0.4, 0.4])
    assert set(efforts(advice, "min")) == {"net", "trawl", "OTH"}
    assert "net / tiny" in details(advice.checks, "small metiers")
    assert "ghost / x" in details(advice.checks, "catch without effort", "warn")
    without = advised(tables, years=2020, other_fleet="never")
    assert results(without, "sq_E")["minke"] == approx(0.32)
    assert "missing" in details(without.checks, "catch gap", "warn")
    tables["stock_year"]["landings"] = 200.0
    assert "minke 100.0%" in details(advised(tables).checks, "excess catch", "warn")


def test_years_without_effort_or_catch_are_skipped_or_zero():
    tables = by_hand()
    for name, column in (("catch", "landings"), ("effort", "effort")):
        table = tables[name]
        table.loc[(table["fleet"] == "net") & (table["year"] == 2018), column] = 0

    def net(column, **settings):
        table = advised(tables, other_fleet="never", **settings).tables["conditioning"]
        return table.query("fleet == 'net' and stock == 'cod'")[column].item()

    assert (net("q"), net("landed_share")) == approx((0.002, 1))
    assert net("q", zero_effort_years="zero") == approx(0.002 * 2 / 3)
    assert net("landed_share", zero_catch_years="zero") == approx(2 / 3)


def test_a_given_catchability_is_never_overwritten_and_an_odd_year_is_reported():
    tables = by_hand()
    tables["effort"].loc[0, "effort"] = 10.0
    assert "trawl / a / cod, 2018" in details(advised(tables).checks, "catchability", "warn")
    kept = advised(tables, catchability=[{"fleet": "trawl", "year": 2019}])
    assert efforts(kept, "min")["trawl"] == approx(50)
    assert not details(kept.checks, "catchability")
    given_q = pd.DataFrame({"fleet": ["trawl"], "metier": "a", "stock": "cod", "q": 0.03})
    assert efforts(advised(tables | {"catchability": given_q}), "cod")["trawl"] == approx(5)


def test_given_quota_shares_stand_and_the_others_take_the_rest():
    shares = pd.DataFrame({"fleet": ["net"], "stock": "cod", "share": 0.7})
    assert efforts(advised(by_hand(quota_shares=shares)), "cod") == approx({"net": 70, "trawl": 20})


def test_a_fleet_that_skips_a_stock_and_a_stock_without_an_assessment():
    tables = by_hand()
    tables["catch"] = tables["catch"].query("fleet != 'net' or stock != 'cod'")
    tables["stock_year"] = tables["stock_year"].query("stock == 'cod'")
    advice = advised(tables, other_fleet="never")
    assert efforts(advice, "cod") == approx({"trawl": 0.2 / 0.003, "net": 50})
    assert efforts(advice, "max") == approx({"trawl": 100, "net": 50})
    assert np.isnan(results(advice, "min")["minke"])
    assert "minke" in details(advice.checks, "no target", "warn")


def test_zero_advice_and_unreal_efforts_get_warnings():
    advice = advised(with_ages(by_hand()), target_f={"cod": 0, "minke": 4})
    assert (results(advice, "min", "catch") == 0).all()
    assert "cod" in details(advice.checks, "zero advice", "warn")
    assert "10 times" in details(advice.checks, "high effort", "warn")


def test_caps_cuts_and_each_fleets_own_scenario():
    tables = by_hand()
    second = tables["effort"].query("fleet == 'trawl'").assign(metier="idle")
    tables["effort"] = pd.concat([tables["effort"], second])
    fleet = {"trawl": {"scenario": "Ef_Mgt"}, "net": {"cap": 60}}
    advice = advised(tables, cuts={"a": 0.5}, fleet=fleet, default_scenario="max", cap=1.25)
    assert efforts(advice, "max") == approx({"trawl": 250, "net": 60})
    assert efforts(advice, "Ef_Mgt") == approx({"trawl": 150, "net": 50})
    assert results(advice, "Ef_Mgt")["cod"] == approx(0.003 * 50 + 0.002 * 50)
    assert efforts(advice, "by_fleet") == approx({"trawl": 150, "net": 60})
    assert results(advice, "by_fleet")["cod"] == approx(0.003 * 50 + 0.002 * 60)
    own = advised(tables, fleet={"trawl": {"cut": 0.1, "cuts": {"idle": 1}}})
    assert efforts(own, "Ef_Mgt") == approx({"trawl": 90, "net": 50})


def test_a_stock_called_min_keeps_its_own_scenario():
    advice = advised({name: table.replace("minke", "min") for name, table in by_hand().items()})
    assert (efforts(advice, "min")["net"], efforts(advice, "stock:min")["net"]) == approx((25, 75))


def test_nephrops_units_with_and_without_a_survey():
    tables = by_hand()
    tables["stock_year"].loc[tables["stock_year"]["stock"] == "minke", "fbar"] = np.nan
    units = {
        "stock": ["cod", "minke"],
        "abundance": [100, None],
        "catch_wt": [10, None],
        "advice_landings": [250, 70],
    }
    advice = advised(tables | {"nephrops": pd.DataFrame(units)})
    assert list(results(advice, "sq_E", "landings")) == approx([400, 70 * 400 / 250])


def test_each_metier_keeps_its_own_selection():
    tables = with_ages(by_hand())
    rows = [
        ("trawl", "a", 1, 50),
        ("trawl", "a", 2, 225),
        ("net", "b", 3, 10),
        ("net", "b", 4, 20),
        ("net", "b", 5, 34 / 3),
    ]
    sampled = pd.DataFrame(rows, columns=["fleet", "metier", "age", "landings_n"]).assign(
        stock="cod", year=2020
    )
    settings = {"fleet": {"trawl": {"cut": 1}}}
    plain, own = (
        advised(tables, **settings),
        advised(tables | {"catch_at_age": sampled}, **settings),
    )
    assert results(own, "sq_E", "catch")["cod"] == approx(results(plain, "sq_E", "catch")["cod"])
    # Without the trawl, ages 1 and 2 are unfished, and the others as they were.
    assert results(own, "Ef_Mgt", "fbar_at_age")["cod"] == approx((0 + 0.4 + 0.5) / 3)
    assert results(plain, "Ef_Mgt", "fbar_at_age")["cod"] == approx(0.1)


def test_numbers_in_other_units_fail_a_check():
    tables = with_ages(by_hand())
    assert not details(advised(tables).checks, "units")
    tables["forecast_at_age"]["stock_n"] *= 1000
    assert "cod" in details(advised(tables).checks, "units", "fail")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"scenarios": ["mink"]}, 'no "mink"'),
        ({"scenarios": ["range"]}, "fmsy_lower"),
        ({"scenarios": ["min"], "cuts": {"a": 0.1}}, "Ef_Mgt has settings"),
        ({"default_scenario": "max"}, "by_fleet needs"),
        ({"fleet": {"seine": {"cap": 1}}}, 'no "seine"'),
        ({"fleet": {"net": {"group": "x"}}}, "age tables"),
        ({"cuts": {"c": 0.1}}, 'no "c"'),
        ({"landing_obligation": "ling"}, 'no "ling"'),
        ({"years": "2010-2020"}, "2018-2020"),
        ({"advice_year": 2020}, "after the last catch year"),
        ({"target": "blim"}, "target_f"),
        ({"intermediate": "sq_E"}, "age tables"),
        ({"optimum": {"least": 1, "most": 0.5}}, "above its greatest"),
        ({"optimum": {"keep_blim": True}}, "Blim"),
        ({"catchability": [{"fleet": "net"}]}, "either q or year"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        advised(by_hand(), **settings)
