"""Another program's N and F."""

import runpy

import numpy as np
import pandas as pd
import pytest
from advice_cases import estimate_files, frame, history, quick, usual_fit
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, details, write_files

import baranov as bv


def read(folder, changes=None, **selection):
    files = {name: text for name, text in (estimate_files() | (changes or {})).items() if text}
    return bv.read_estimates(write_files(folder, files), **selection)


@pytest.mark.parametrize("stock", ["nscod_2012", "nsplaice_2012"])
def test_curves_and_points_agree_with_flbrp(shared, stock, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    trial = runpy.run_path(str(ROOT / "validation/trials/advice.py"))
    gaps = trial["flbrp_gaps"](shared / "expected/age" / stock)
    assert len(gaps) >= 3
    assert all(gap < 1e-4 for gap in gaps.values()), gaps


def test_arctic_cod_gives_the_working_groups_own_series(shared):
    folder = shared / "data/age/neacod_2018_csv"
    fit = bv.read_estimates(folder)
    assert fit.stock.fbar == (5, 10)
    assert fit.summary["ssb"].tolist() == pytest.approx(
        pd.read_csv(folder / "SSB.csv")["SSB"].tolist(),
        rel=1e-3,  # the published tables at age are rounded
    )
    assert fit.survivors.sel(age=4) == 405639
    inputs = {
        name: pd.read_csv(folder / f"{name}.csv", index_col=0).loc[2018]
        for name in ("natage", "maturity", "wstock")
    }
    ssb = (inputs["natage"] * inputs["maturity"] * inputs["wstock"]).sum()
    assert quick(fit).forecast["ssb"].iloc[0] == pytest.approx(ssb)


def test_files_give_the_same_advice_as_arrays(tmp_path):
    fit = read(tmp_path, fbar=(2, 4))
    pd.testing.assert_frame_equal(
        quick(fit).catch_options, quick(usual_fit()).catch_options, atol=1e-6
    )
    assert "N and F imply" in details(fit.checks, "total catch")


@settings(max_examples=10)
@given(st.booleans(), st.sampled_from([",", ";", "\t"]), st.integers(0, 5))
def test_tables_are_aligned_by_label_in_any_layout(tmp_path_factory, turned, separator, skipped):
    numbers, fishing = (frame(values) for values in history())
    table = fishing.iloc[skipped:].rename_axis("year")
    table = table.T.rename_axis("age") if turned else table
    fit = read(tmp_path_factory.mktemp("layout"), {"fatage.csv": table.to_csv(sep=separator)})
    assert fit.stock.years == range(1990 + skipped, 2020)
    assert np.allclose(fit.numbers, numbers.iloc[skipped:])
    assert np.allclose(fit.fishing_mortality, fishing.iloc[skipped:])


def test_one_long_table_as_flr_writes_it(tmp_path):
    numbers, fishing = history()
    slots = {"stock.n": numbers, "harvest": fishing, "m": 0.2, "mat": 1.0, "stock.wt": 2.0}
    rows = [
        (slot, age, year, value)
        for slot, values in slots.items()
        for (year, age), value in frame(np.ones_like(numbers) * values).stack().items()
    ]
    pd.DataFrame(rows, columns=["slot", "age", "year", "data"]).to_csv(
        tmp_path / "s.csv", index=False
    )
    assert np.allclose(
        bv.read_estimates(tmp_path / "s.csv").summary["ssb"], 2 * numbers.sum(axis=1)
    )


def test_tables_that_do_not_belong_together_are_flagged(tmp_path):
    numbers, fishing = history()
    catch = frame(usual_fit().stock["catch_numbers"]).to_csv(index_label="year")
    in_millions = frame(numbers / 1000).to_csv(index_label="year")
    fit = read(tmp_path / "a", {"catage.csv": catch, "natage.csv": in_millions})
    assert "0.001 times the reported catch" in details(fit.checks, "imported catch", "fail")
    fit = read(tmp_path / "b", {"fatage.csv": frame(3 * fishing).to_csv(index_label="year")})
    assert "instantaneous rate" in details(fit.checks, "imported cohorts", "warn")
    fit = read(tmp_path / "c", {"ssb.csv": "year,ssb\n2018,5\n2019,6\n"})
    assert "differ from ssb.csv" in details(fit.checks, "imported summary", "warn")


def test_refusals(tmp_path):
    numbers, fishing = (frame(values).rename_axis("year") for values in history())
    gap = fishing.copy()
    gap.loc[2000, 3] = np.nan
    cases = [
        ({"fatage.csv": None}, {}, "no table fishing_mortality"),
        ({"natmort.csv": None}, {}, "no table of natural mortality"),
        ({"fatage.csv": gap.to_csv()}, {}, "fatage.csv has no value.* age 3 in 2000"),
        ({"fatage.csv": fishing.iloc[:, :5].to_csv()}, {}, "natage.csv has ages 1-6 .* ages 1-5"),
        ({"fatage.csv": numbers.to_csv()}, {}, "Check that this is the table of F"),
        ({}, {"plus_group": 5}, "cannot be regrouped"),
    ]
    for number, (changes, selection, message) in enumerate(cases):
        with pytest.raises(bv.InputError, match=message):
            read(tmp_path / str(number), changes, **selection)
