"""Settings and rules become frozen dataclasses by inheritance alone."""

from dataclasses import FrozenInstanceError, dataclass, fields, replace

import pytest

from dualflip.model import BaselineSettings
from dualflip.model.support.frozen import Frozen


class Width(Frozen):
    width: int = 1


class Depth(Frozen):
    depth: int


def test_a_subclass_is_frozen_and_takes_keywords():
    assert replace(Depth(depth=2), depth=3) == Depth(depth=3) != Depth(depth=2)
    with pytest.raises(TypeError):
        Depth(2)
    with pytest.raises(FrozenInstanceError):
        Depth(depth=2).depth = 3


def test_a_subclass_of_two_has_the_fields_of_both():
    class Both(Width, Depth):
        pass

    assert [field.name for field in fields(Both)] == ["depth", "width"]


def test_a_user_may_still_decorate_a_subclass():
    @dataclass(frozen=True, kw_only=True)
    class Mine(BaselineSettings):
        pass

    assert Mine(osd_order=2).osd_order == 2
