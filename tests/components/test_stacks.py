"""What must hold of stacks, on random plants."""

from dataclasses import replace

import pytest
from pytest import approx

from inner_ops.components.electrolyser import Electrolyser
from inner_ops.curve import Curve
from inner_ops.money import RunningCost
from tests.plants import plant, solved
from tests.random_plants import Dice


def windy_site(dice, *units):
    grid = {"import_limit": dice.one_of(0.0, 150.0, 2000.0)}
    site = plant(dice.series(0, 0.15), wind=dice.series(0, 900), grid=grid, parts=units)
    buyer = replace(site.named["hydrogen"], price=dice.series(2, 6), max_flow=dice.series(0, 20))
    return site.replacing(buyer)


@pytest.mark.parametrize("seed", range(10))
def test_twice_the_stacks_never_earn_less(seed):
    dice = Dice(seed, 12)
    curve = Curve((0.4, 0.7, 1.0), (0.0075, 0.0145, 0.02))
    unit, site = Electrolyser(size=1000.0, curve=curve), windy_site(dice)
    one, two, four = (solved(site.replacing(replace(unit, stacks=n))).value for n in (1, 2, 4))
    assert one <= two + 1e-6 <= four + 2e-6
    assert one == approx(solved(site.replacing(unit), engine="dp").value)


@pytest.mark.parametrize("seed", range(10))
def test_two_equal_electrolysers_with_a_straight_curve_are_two_stacks(seed):
    dice = Dice(seed, 12)
    unit = Electrolyser(
        size=500.0,
        curve=Curve.constant(50.0).from_load(0.4),
        cost=RunningCost(per_hour=dice.maybe(0, 3), per_start=dice.maybe(0, 20)),
        start_time=dice.maybe(0, 0.5),
        **dice.some(0.5, min_up=3.0, min_down=2.0),
    )
    site = windy_site(dice)
    side_by_side = solved(site.replacing(unit, replace(unit, name="second")))
    stacked = solved(site.replacing(replace(unit, size=1000.0, stacks=2)))
    assert stacked.value == approx(side_by_side.value)
