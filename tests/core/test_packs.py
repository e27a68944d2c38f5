"""Compiled arithmetic on packs against numpy's on the same numbers."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numba import njit

from wppkit.core._simd import elementary, packs
from wppkit.core._simd.packs import across, added_up, any_of, filled, inside, lowest, room, where

LANES = arrays(float, 2 * packs.WIDTH, elements=st.floats(-50, 50, width=32))


@njit
def _evaluate(left, right, out):
    for pack in range(len(left) // packs.WIDTH):
        a, b = across(left)[pack], across(right)[pack]
        summed = 0.0
        for _ in range(3):
            summed += a
        values = (
            (a + b) * 2 - -a / (1.0 + abs(b)),
            min(a, b) + max(a, 1),
            where((a < b) & (a >= 0) | ~(b > -1) | (a == b), a, 7.0),
            math.sqrt(abs(a)) + math.floor(b) + math.sin(a),
            elementary.exp(a),
            elementary.log(1e-9 + abs(b)),
            filled(lowest(a)),
            filled(added_up(a)),
            filled(1.0 if any_of(a <= b) else 0.0),
            summed,
        )
        for row, value in enumerate(values):
            across(out)[row, pack] = value


@given(LANES, LANES)
def test_each_lane_gets_what_numpy_gives(a, b):
    def by_pack(values, reduce):
        return reduce(values.reshape(2, -1), axis=1).repeat(packs.WIDTH)

    expected = [
        (a + b) * 2 + a / (1 + abs(b)),
        np.minimum(a, b) + np.maximum(a, 1),
        np.where((a < b) & (a >= 0) | (b <= -1) | (a == b), a, 7),
        np.sqrt(abs(a)) + np.floor(b) + np.sin(a),
        np.exp(a),
        np.log(1e-9 + abs(b)),
        by_pack(a, np.min),
        by_pack(a, np.sum),
        by_pack(a <= b, np.any),
        3 * a,
    ]
    _evaluate(a, b, found := np.empty((len(expected), len(a))))
    np.testing.assert_allclose(found, expected, rtol=1e-14, atol=1e-14)


@given(array_shapes(min_dims=1, max_dims=3, max_side=19))
def test_packing_loses_nothing_and_fills_up_with_the_last_lane(shape):
    values = np.arange(math.prod(shape), dtype=float).reshape(shape)
    packed = packs.packed(values)
    assert packed.ctypes.data % 64 == 0 and packed.flags.c_contiguous
    np.testing.assert_array_equal(packs.unpacked(packed, shape[-1]), values)
    np.testing.assert_array_equal(packed[-1, ..., -1], values[..., -1])


def test_an_array_of_singles_is_computed_on_in_doubles():
    @njit
    def third_and_back(singles, doubles):
        between = room(2, 3)
        between[1, 2] = inside(singles)[0] / 3
        inside(doubles)[0] = inside(singles)[0] = between[1, 2]

    singles, doubles = np.ones((1, packs.WIDTH), np.float32), np.empty((1, packs.WIDTH))
    third_and_back(singles, doubles)
    assert (doubles == 1 / 3).all() and (singles == np.float32(1 / 3)).all()
