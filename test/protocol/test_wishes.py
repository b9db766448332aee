"""Wishes as a value that merges."""

import random
from dataclasses import replace
from functools import reduce

import pytest

from tpswap_ros.protocol.operator.edits import KEPT_EDITS, Action, Edit, Layer
from tpswap_ros.protocol.operator.wishes import Standing, Wishes


def random_change(draw, base, stamp):
    name, cells = draw.choice("abc"), tuple(draw.sample(range(6), 2))
    edit = Edit(draw.choice(list(Layer)), draw.choice([0, stamp]), draw.choice(list(Action)), cells)
    others = base.new_round(), base.with_roster([name], draw.choice(list(Standing)))
    others += (base.with_stance(name, cells),)
    return draw.choice(
        [base.with_edit(edit), base.with_edit(edit), *others, base.with_vacated(name, [stamp])]
    )


@pytest.mark.parametrize("seed", range(30))
def test_they_merge_alike_in_any_order_and_their_version_rises_with_each_change(seed):
    draw, versions = random.Random(seed), [Wishes()]
    for stamp in range(10, 150, 10):
        base = draw.choice(versions)
        later = random_change(draw, base, stamp)
        assert later.version > base.version and later.merge(base) == base.merge(later) == later
        versions.append(later)
    results = [reduce(Wishes.merge, draw.sample(versions, len(versions))) for _ in range(10)]
    assert len({replace(result, version=0) for result in results}) == 1
    for result in results:
        assert all(result.version > one.version or result == one for one in versions)


def test_two_consoles_that_each_add_a_target_both_get_their_way():
    first = Wishes().with_edit(Edit(Layer.TARGETS, 5, Action.REPLACE, (1, 2)))
    one = first.with_edit(Edit(Layer.TARGETS, 7, Action.ADD, (3,)))
    other = first.with_edit(Edit(Layer.TARGETS, 6, Action.ADD, (4,)))
    assert one.merge(other).cells(Layer.TARGETS) == (1, 2, 4, 3)
    replaced = first.with_edit(Edit(Layer.TARGETS, 8, Action.REPLACE, (9,)))
    assert one.merge(replaced).cells(Layer.TARGETS) == (9,)


def test_the_log_stays_short_and_an_old_copy_brings_nothing_back():
    draw, wishes, cells = random.Random(0), Wishes(), set()
    old = wishes = wishes.with_edit(Edit(Layer.BLOCKED, 0, Action.ADD, (99,)))
    wishes = wishes.with_edit(Edit(Layer.BLOCKED, 0, Action.REMOVE, (99,)))
    for cell in (draw.randrange(20) for _ in range(200)):
        action = Action.REMOVE if cell in cells else Action.ADD
        wishes = wishes.with_edit(Edit(Layer.BLOCKED, 0, action, (cell,))).merge(old)
        cells ^= {cell}
        assert wishes.closed == cells and len(wishes.edits) <= KEPT_EDITS + 2
