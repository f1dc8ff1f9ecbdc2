"""Harvest rules, branch by branch."""

from functools import cache

import pytest
from advice_cases import cod_like, headline, points_of, quick
from support import details

from baranov.advice.settings import HarvestRule
from baranov.errors import InputError


def read_ssb(advice):
    return advice.tables["forecast_assumptions"].query("quantity == 'ssb'").iloc[0]


@cache
def with_ssb(ssb):
    """A stock whose SSB in the advice year is this."""
    return cod_like(size=ssb / read_ssb(quick())["value"])


def cod_plan(ssb, previous_tac, **rule):
    return quick(with_ssb(ssb), rule={"preset": "cod-plan", **rule}, previous_tac=previous_tac)


@pytest.mark.parametrize(
    ("ssb", "fbar"), [(69_999, 0), (70_001, 0.2), (149_999, 0.2), (150_001, 0.4), (900_000, 0.4)]
)
def test_cod_plan_on_each_side_of_blim_and_bpa(ssb, fbar):
    advice = cod_plan(ssb, 1, tac_limit=False)
    assert read_ssb(advice)["value"] == pytest.approx(ssb)
    assert headline(advice)["fbar"] == fbar
    assert points_of(advice)[["Blim", "Bpa"]].tolist() == [70_000, 150_000]


def test_cod_plan_f_below_bpa_and_below_blim_are_settings():
    assert headline(cod_plan(100_000, 1, tac_limit=False, f_below_bpa=0.3))["fbar"] == 0.3
    assert headline(cod_plan(60_000, 1, f_low=0.05))["fbar"] == 0.05


@pytest.mark.parametrize("ssb", [100_000, 200_000])
def test_cod_plan_limits_the_change_in_tac_both_ways(ssb):
    free = headline(cod_plan(ssb, 1, tac_limit=False))
    within, up, down = (headline(cod_plan(ssb, times * free["catch"])) for times in (1.1, 0.5, 1.5))
    assert within["catch"] == free["catch"]
    assert (up["tac_change"], down["tac_change"]) == pytest.approx((15, -15), rel=1e-10)
    assert up["fbar"] < free["fbar"] < down["fbar"]


def test_the_f_ceiling_can_come_before_the_tac_limit():
    previous = 1.5 * headline(cod_plan(200_000, 1, tac_limit=False))["catch"]
    assert "above the rule's 0.4" in details(cod_plan(200_000, previous).checks, "TAC limit")
    capped = headline(cod_plan(200_000, previous, f_max=0.4))
    assert capped["fbar"] == 0.4
    assert capped["catch"] == pytest.approx(previous / 1.5)


def test_the_tac_limit_lapses_below_blim_and_after_a_zero_tac():
    assert headline(cod_plan(60_000, 40_000))["catch"] == 0
    assert headline(cod_plan(200_000, 0))["fbar"] == 0.4


def test_the_ices_rule():
    def advised(ssb, blim=50_000):
        return headline(quick(with_ssb(ssb), fmsy=0.3, blim=blim, btrigger=150_000, bpa=150_000))

    assert advised(200_000)["fbar"] == 0.3
    assert advised(100_000)["fbar"] == pytest.approx(0.2)
    sloped = advised(60_000)
    assert advised(60_000, 61_000)["fbar"] == pytest.approx(sloped["fbar"])  # it rebuilds anyway
    rebuilding = advised(60_000, 1.03 * sloped["ssb_next"])
    assert 0 < rebuilding["fbar"] < sloped["fbar"]
    assert rebuilding["ssb_next"] == pytest.approx(1.03 * sloped["ssb_next"], rel=1e-10)
    assert advised(60_000, 149_000)["catch"] == 0


@pytest.mark.parametrize(("ssb", "fbar"), [(60_000, 0.05), (100_000, 0.15), (200_000, 0.45)])
def test_the_precautionary_rule(ssb, fbar):
    rule = HarvestRule(preset="precautionary", f_low=0.05, f_target=0.45, blim=8e4, btrigger=16e4)
    assert headline(quick(with_ssb(ssb), rule=rule))["fbar"] == pytest.approx(fbar)


def test_a_tac_limit_can_be_added_to_the_constant_rules():
    for rule in (
        {"preset": "constant-catch", "catch": 5e4},
        {"preset": "constant-f", "f_target": 1},
    ):
        advice = quick(rule=rule | {"tac_limit": 0.1}, previous_tac=1e4, years=2)
        assert advice.forecast["catch"][1:3].tolist() == pytest.approx([11_000, 12_100])
    assert headline(quick(rule={"preset": "constant-catch", "catch": 5e4}))[
        "catch"
    ] == pytest.approx(5e4)


def test_the_year_that_the_rule_read_is_printed():
    usual = quick()
    last, advised = usual.fit.summary["ssb"].iloc[-1], read_ssb(usual)["value"]
    trigger = (last + advised) / 2
    assert last < trigger < advised
    early, late = (quick(fmsy=0.3, btrigger=trigger, rule={"ssb_lag": lag}) for lag in (2, 0))
    assert "read the SSB of 2019" in details(early.checks, "rule")
    assert "read the SSB of 2021" in details(late.checks, "rule")
    assert (read_ssb(early)["year"], read_ssb(late)["year"]) == (2019, 2021)
    assert headline(early)["fbar"] == pytest.approx(0.3 * last / trigger)
    assert headline(late)["fbar"] == 0.3


def test_a_rule_as_a_python_function():
    assert headline(quick(rule=lambda ssb: 0.25 if ssb > 1 else 0))["fbar"] == 0.25

    def rising(ssb, year, previous_tac):
        return {"catch": previous_tac + year}

    assert headline(quick(rule=rising, previous_tac=1000))["catch"] == pytest.approx(3021)
    limited = HarvestRule.from_function(rising, tac_limit=0.2)
    assert headline(quick(rule=limited, previous_tac=1000))["catch"] == pytest.approx(1200)


@pytest.mark.parametrize("answer", [None, -0.1, float("nan"), 50_000, "0.3", {"tac": 1}])
def test_a_function_that_returns_no_f_is_refused(answer):
    with pytest.raises(InputError, match="Return an F from 0 to 5"):
        quick(rule=lambda ssb: answer)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"blim": 9e4, "bpa": 8e4}, "Setting bpa: the reference points are out of order"),
        ({"blim": 9e4, "btrigger": 8e4}, "out of order: Blim is 90.000 .* above Btrigger"),
        ({"bpa": 10}, "out of order: Blim .*lowest SSB"),
        ({"fmsy": 0.3, "fmsy_upper": 0.2}, "out of order: Fmsy is 0.300"),
        ({"fmsy": 0.3, "fmsy_lower": 0.4}, "out of order: Fmsy_lower"),
        ({"fmsy": 0.1, "fpa": 0.5, "flim": 0.4}, "out of order: Fpa"),
        ({"rule": {"blim": 5e5}}, "Setting rule.blim: the rule's points are out of order"),
        ({"rule": {"preset": "cod-plan", "f_below_bpa": 0.5}}, "f_below_bpa is 0.500, above"),
        ({"rule": "constant-f"}, "Setting rule.f_target: the rule constant-f needs this"),
        ({"rule": "constant-catch"}, "Setting rule.catch: the rule constant-catch needs this"),
        ({"rule": "ices", "msy": {"highest_f": 0.02}}, "ices needs Fmsy, which is undefined"),
        ({"rule": "cod"}, "cod-plan"),
        ({"rule": {"f_low": 0.1}}, "the rule ices does not use this"),
        ({"rule": {"tac_limit": 15}}, "up to 1"),
        ({"rule": {"tac_limit": 0}}, "above 0"),
        ({"rule": {"tac_limit": True}}, "give a share"),
        ({"options": [{"f": 0.1, "catch": 5}]}, "exactly one of"),
        ({"options": [{"name": "a", "f": 0.1}, {"name": "a", "f": 0.2}]}, "options.2.name"),
        ({"intermediate_f": 0.1, "intermediate_catch": 5}, "not both"),
        ({"biology_years": 31}, "only 30 years"),
        ({"catch_multiplier": 1.2}, "does not estimate unreported catch"),
        ({"recruitment": {"years": [1900, 1950]}}, "within 1991-2019"),
        ({"fmys": 0.3}, "The nearest is fmsy"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        quick(**settings)


def test_with_no_rule_chosen_an_undefined_fmsy_gets_a_proxy_and_a_warning():
    advice = quick(msy={"highest_f": 0.02})
    assert headline(advice)["fbar"] == points_of(advice)["F0.1"]
    assert "uses F0.1 in its place" in details(advice.checks, "Fmsy proxy")


def test_a_tac_limit_does_not_keep_a_closed_fishery_open_below_blim():
    closing = HarvestRule.from_function(lambda ssb: 0.0, tac_limit=0.2)
    above, below = (quick(rule=closing, previous_tac=1000, blim=blim) for blim in (1, 1e7))
    assert headline(above)["catch"] == pytest.approx(800)
    assert details(above.checks, "TAC limit", "warn")
    assert headline(below)["catch"] == 0
