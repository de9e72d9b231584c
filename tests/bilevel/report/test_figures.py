import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bilevel
from tests import cases
from tests.bilevel.report import samples


def trace(figure, name):
    (found,) = [each for each in figure.data if each.name == name]
    return found


@pytest.mark.parametrize("kind", ["dispatch", "plan", "sweep", "compare", "scenarios"])
def test_plotly_accepts_every_figure_and_each_axis_has_a_unit(real, kind):
    for name, figure in bilevel.figures(real(kind)).items():
        assert "Synthetic data" in figure.layout.title.subtitle.text.replace("<br>", " ")
        if figure.data[0].type != "sankey":
            for axis in (*figure.select_xaxes(), *figure.select_yaxes()):
                assert axis.ticktext or axis.type == "date" or axis.title.text.endswith(")"), name


def test_a_plan_has_the_figures_that_the_manual_names(real):
    names = set(bilevel.figures(real("plan")))
    assert {"front", "size tank_kg", "convergence", "curve", "efficiency"} <= names
    design = ("schedule", "overview", "map electrolyser", "energy", "cash flows", "costs")
    assert {f"best irr/{name}" for name in design} <= names


def test_a_day_solved_on_paper(tmp_path):
    figures = bilevel.figures(bilevel.dispatch(cases.write(tmp_path)))
    morning = [1] * 12 + [0] * 13  # the last value only closes the last step
    assert trace(figures["schedule"], "Import").y == approx(np.multiply(morning, 1000))
    assert trace(figures["schedule"], "Electrolyser").y == approx(np.multiply(morning, -1000))
    assert trace(figures["schedule"], "Power price").y == approx([10] * 12 + [100] * 13)
    assert figures["energy"].data[0].node.label[:2] == ("Import: 12 MWh", "Electrolyser: 12 MWh")
    cash = figures["cash flows"]
    assert cash.layout.yaxis.title.text == "Cash (million EUR)"
    assert trace(cash, "Cumulative").y == approx(-1 + 0.3066 * np.arange(11))
    # Ten years of 120 EUR a day for power, and the electrolyser.
    assert trace(figures["costs"], "Net").x == approx([0.438, 1])
    assert trace(figures["curve"], "Linear pieces").y[-1] == approx(20)


def test_tax_and_debt_stay_out_of_the_projects_cash(real):
    run = real("scenarios").scenarios["taxed"]
    figures = bilevel.figures(run)
    for name, metric in (("cash flows", "npv"), ("tax and debt", "npv_after_tax")):
        assert trace(figures[name], "Cumulative, discounted").y[-1] == approx(
            run.metrics[metric] / 1e6
        )
    assert sum(trace(figures["costs"], "Net").x) == approx(run.metrics["npc"] / 1e6)


def test_power_that_does_not_arrive_is_a_loss():
    run = samples.run(schedule=samples.schedule(10, import_kw=1000, load_kw=900))
    assert "Losses: 1 MWh" in bilevel.figures(run)["energy"].data[0].node.label


def test_the_map_follows_the_local_clock_through_its_change():
    schedule = samples.schedule(24 * 10 - 1, "2019-03-25", electrolyser_kw=0)
    schedule["electrolyser_kw"] = 1.0 + schedule.index.hour
    cells = np.array(bilevel.figures(samples.run(schedule=schedule))["map electrolyser"].data[0].z)
    expected = np.tile(np.arange(1.0, 25), (10, 1)).T
    expected[2, 6] = np.nan  # 31 March has no 02:00
    np.testing.assert_array_equal(cells, expected)


def test_twelve_years_are_thinned_and_keep_their_peaks():
    schedule = samples.busy_schedule(12 * 8760)
    schedule.iloc[[70_001, 90_001], schedule.columns.get_loc("import_kw")] = [5000, 0.001]
    figures = bilevel.figures(samples.run(schedule=schedule))
    assert max(trace(figures["overview"], "Import, peak").y) == 5000
    assert min(trace(figures["overview"], "Import, least").y) == 0.001
    assert all(
        "Thinned" in figures[name].layout.title.subtitle.text for name in ("overview", "schedule")
    )


def test_a_plans_year_is_not_thinned():
    marked = {name: samples.run(schedule=samples.busy_schedule(8784)) for name in ("a", "b", "c")}
    plan = samples.plan(samples.three_designs(), [0, 1, 2], marked=marked)
    assert len(trace(bilevel.figures(plan)["c/schedule"], "Tank").y) == 8784


def test_the_cloud_is_thinned_and_the_front_is_not():
    figure = bilevel.figures(samples.many_designs(200_000, on_front=5000))["front"]
    assert len(trace(figure, "Front").x) == 5000
    assert 1000 < len(trace(figure, "Tried").x) <= 3000
    assert "Thinned" in figure.layout.title.subtitle.text


def test_a_band_spans_the_futures():
    designs = samples.three_designs(irr_worst=[0.05, 0.04, 0], irr_best=[0.2, 0.1, 0.03])
    band = trace(bilevel.figures(samples.plan(designs, [0, 1, 2]))["front"], "Worst to best future")
    assert band.x == approx([50, 70, 80, 80, 70, 50])
    assert band.y == approx([5, 4, 0, 3, 10, 20])


def test_a_surface_shows_the_best_over_a_third_size():
    sizes = {"tank_kg": [1, 2], "wind_kw": [10, 20], "pv_kw": [100, 200]}
    designs = pd.MultiIndex.from_product(sizes.values(), names=sizes).to_frame(index=False)
    designs["npc"] = designs.sum(axis=1)
    plan = samples.plan(designs, [0], {"npc": "minimise"}, method="grid")
    assert np.array(bilevel.figures(plan)["surface npc"].data[0].z).tolist() == [
        [111, 112],
        [121, 122],
    ]


def test_a_sweep_draws_quantities_to_scale():
    sweep = samples.sweep({"tank.size": ["900 kg", "100 kg", "200 kg"], "way": ["a", "b"]})
    figure = bilevel.figures(sweep)["sweep npc"]
    assert figure.layout.xaxis.title.text == "tank.size (kg)"
    assert list(trace(figure, "b").x) == [100, 200, 900]
    assert list(trace(figure, "b").y) == [4, 6, 2]


def test_a_large_sweep_is_a_map_or_each_keys_effect():
    keys = {"a": list(range(10)), "b": list(range(8))}
    assert bilevel.figures(samples.sweep(keys))["sweep npc"].data[0].z[2][1] == 11
    effect = bilevel.figures(samples.sweep(keys | {"c": [0, 1]}))["sweep npc a"]
    assert [trace(effect, how).y[1] for how in ("min", "mean", "max")] == [17, 24.5, 32]


def front_with_costs(**more):
    costs = {"npc": [10, 20, 30], "tank_npc": [2, 6, 9], "grid_npc": [8, -1, 21]}
    return samples.plan(samples.three_designs(**costs, **more), [0, 1, 2])


def test_the_parts_along_a_front_add_up_to_each_designs_cost():
    areas = bilevel.figures(front_with_costs(operating_profit=[1, 1, 1]))["front costs"].data
    assert [(a.name, list(a.y)) for a in areas] == [
        ("Grid", [8, 0, 21]),
        ("Grid", [0, -1, 0]),
        ("Other", [0, 15, 0]),
        ("Tank", [2, 6, 9]),
    ]
    of_a_supply = bilevel.figures(front_with_costs(lcoe=[1, 4, 9]))["front costs"]
    assert of_a_supply.layout.yaxis.title.text == "LCOE (EUR/kWh)"
    assert trace(of_a_supply, "Tank").y == approx([0.2, 1.2, 2.7])


def test_plans_side_by_side_have_their_fronts_costs_and_emissions():
    other_goals = samples.plan(samples.three_designs(), [0], {"irr": "maximise"})
    plans = {
        name: front_with_costs(lcoh=[n] * 3, co2_t=[n] * 3) for name, n in (("a", 3), ("b", 4))
    }
    figures = bilevel.figures(plans | {"c": other_goals})
    assert [each.name for each in figures["fronts"].data] == ["a", "b"]
    for name in ("scenarios lcoh", "scenarios co2_t"):
        assert figures[name].data[0].x[:2] == approx([3, 4])
    assert trace(figures["scenarios cost shares"], "Tank").x == approx([20, 20, 0])


def test_a_components_cost_is_a_metric(tmp_path):
    # 1 MW at 1,000 EUR/kW, and ten years of 12 MWh a day at 10 EUR/MWh.
    metrics = cases.metrics(tmp_path)
    assert (metrics["electrolyser_npc"], metrics["grid_npc"]) == approx((1e6, 3650 * 120))


def test_two_swept_keys_give_a_heat_map_beside_their_lines():
    figures = bilevel.figures(samples.sweep({"a": [1, 2, 3], "b": ["x", "y"]}))
    assert figures["sweep npc map"].data[0].z.tolist() == [[1, 3, 5], [2, 4, 6]]
    assert len(figures["sweep npc"].data) == 2


def test_the_polarisation_curve_passes_through_what_was_measured():
    volts = [1.62, 1.70, 1.755, 1.80]
    units = {"current_density": "A/cm2", "voltage": "V"}
    points = {"current_density": [0.1, 0.2, 0.3, 0.4], "voltage": volts, "units": units}
    day = {"time.end": "2019-01-02"}
    measured = {"electrolyser.cell.measured": points | {"temperature": "75 degC"}}
    fitted, plain = (
        bilevel.figures(bilevel.dispatch(bilevel.load_case("skive", changes)))["polarisation"]
        for changes in (day | measured, day)
    )
    line, dots = trace(fitted, "75 °C"), trace(fitted, "Measured, 75 °C")
    assert dots.y == approx(volts)
    assert np.interp(dots.x, line.x, line.y) == approx(volts, abs=0.005)
    assert np.all(np.array(trace(plain, "55 °C").y[5:]) > trace(plain, "75 °C").y[5:])
