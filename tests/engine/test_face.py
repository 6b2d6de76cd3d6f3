"""Finding a mouth, shaping it, and solving for the controls that shape it."""

import heads
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear
from scipy.spatial.transform import Rotation

from alsac.engine.face.articulation import ARTICULATIONS
from alsac.engine.face.gauge import on_skin
from alsac.engine.face.mixing import Mixer, Move, strays, symmetric
from alsac.engine.face.parted import find_parted
from alsac.engine.face.sculpting import sculpt
from alsac.engine.face.sealed import find_marked, find_stretched
from alsac.engine.face.solver import bounded, sparse
from alsac.engine.face.surface import Anchors, Shift, Surface, nearest_on
from alsac.engine.rigs.mapping import Control
from alsac.engine.steps import finish
from alsac.engine.visemes import VISEMES

UPRIGHT = np.eye(4)
POINTS = heads.ball()[0]
WIDTH = np.linalg.norm(np.subtract(*POINTS[list(heads.CORNERS)]))


def surface_of(points, quads):
    return Surface.welded(points, heads.triangles(quads))


def moved(points, shift):
    result = points.copy()
    result[shift.vertices] += shift.offsets
    return result


@given(st.integers(0, 10_000), st.integers(1, 8))
def test_bounded_least_squares_agrees_with_scipy(seed, count):
    random = np.random.default_rng(seed)
    matrix, target = random.normal(size=(12, count)), 3 * random.normal(size=12)
    expected = lsq_linear(matrix, target, (0, 1), method="bvls").x
    assert bounded(matrix.T @ matrix, matrix.T @ target) == pytest.approx(expected, abs=1e-6)


def test_a_column_that_helps_less_than_its_price_is_left_out():
    amounts = sparse(np.eye(3), np.array([0.8, 0.05, -1]), np.full(3, 0.01), np.full(3, 1e-6))
    assert amounts == pytest.approx([0.8, 0, 0], abs=1e-4)


@pytest.mark.parametrize("gap", [0, 0.02, 0.1, -0.002])
def test_lips_are_found_whether_they_touch_gape_or_overlap(gap):
    points, quads = heads.ball(gap=gap)
    found = finish(find_parted(surface_of(points, quads), UPRIGHT))
    assert found.outline.origin == pytest.approx(points[heads.UPPER_LIP], abs=0.07)
    assert found.outline.width == pytest.approx(WIDTH, rel=0.2)
    middle = len(found.upper.vertices) // 2
    assert heads.UPPER_LIP in found.upper.vertices[middle]
    assert heads.LOWER_LIP in found.lower.vertices[middle]


@pytest.mark.parametrize(
    ("degrees", "scale", "applied"),
    [((0, 0, 130), 0.01, True), ((-90, 0, 0), 100, True), ((40, 170, 20), 1, False), ((0, 0, 180), 1, True)],
)
def test_lips_are_found_at_any_size_place_and_facing(degrees, scale, applied):
    turn = Rotation.from_euler("xyz", degrees, degrees=True).as_matrix()
    matrix = np.eye(4)
    if not applied:
        matrix[:3, :3] = turn
    points, quads = heads.ball()
    points = scale * points @ turn.T + (5, -3, 2)
    outline = finish(find_parted(surface_of(points, quads), matrix)).outline
    assert outline.origin == pytest.approx(points[heads.UPPER_LIP], abs=0.03 * scale)
    assert outline.facing[1:] == pytest.approx(np.array([-turn[:, 1], turn[:, 2]]), abs=0.02)


def test_a_mesh_split_into_single_faces_keeps_its_mouth_and_does_not_tear():
    points, quads = heads.ball(gap=0.02)
    surface = surface_of(points[quads.ravel()], np.arange(quads.size).reshape(-1, 4))
    opened = moved(surface.points, sculpt(surface, finish(find_parted(surface, UPRIGHT)))["aa"])
    rejoined = np.zeros_like(points)
    rejoined[quads.ravel()] = opened
    assert rejoined[quads.ravel()] == pytest.approx(opened)
    assert heads.lips(rejoined, points)[0] > 0.25


def test_a_closed_ball_has_a_mouth_only_where_it_is_marked_or_stretched():
    points, quads = heads.ball(slit=False)
    surface = surface_of(points, quads)
    assert finish(find_parted(surface, UPRIGHT)) is None
    marks = Anchors.joined([nearest_on(points, surface.triangles, points[each]) for each in heads.CORNERS])
    assert find_marked(surface, UPRIGHT, marks).outline.width == pytest.approx(WIDTH)
    opener = Shift.between(points, points + heads.muscles(points)["open"], 0)
    assert find_stretched(surface, UPRIGHT, [opener]).outline.origin == pytest.approx(points[heads.UPPER_LIP], abs=0.1)


def test_sculpted_shapes_open_round_spread_and_shut_without_crossing():
    points, quads = heads.ball(gap=0.06)
    surface = surface_of(points, quads)
    shapes = sculpt(surface, finish(find_parted(surface, UPRIGHT)))
    shapes = {viseme: moved(points, shift) for viseme, shift in shapes.items()}
    assert shapes.keys() == set(VISEMES[1:])
    gaps = {viseme: each[heads.UPPER_LIP, 2] - each[heads.LOWER_LIP, 2] for viseme, each in shapes.items()}
    assert gaps["PP"] == pytest.approx(0, abs=0.005)
    assert min(gaps.values()) > -0.005
    assert gaps["aa"] > gaps["E"] > gaps["SS"] > gaps["FF"]
    assert heads.lips(shapes["ou"], points)[1] < 0.8 < 1.05 < heads.lips(shapes["ih"], points)[1]
    crown = points[:, 2] > 0.5
    assert all((each[crown] == points[crown]).all() for each in shapes.values())


def test_a_mix_of_muscles_is_even_and_leaves_expressions_alone():
    points, quads = heads.ball()
    surface = surface_of(points, quads)
    gauge = on_skin(surface, finish(find_parted(surface, UPRIGHT)))
    shifts = {name: Shift.between(points, points + offsets, 0) for name, offsets in heads.muscles(points).items()}
    assert [name for name, shift in shifts.items() if strays(gauge.outline, points, shift)] == ["shock"]
    del shifts["shock"]
    moves = [
        Move({Control("key", name): 1.0}, gauge.outline.local_offsets(shift.of(gauge.anchors)), sculpted=True)
        for name, shift in shifts.items()
    ]
    mixer = Mixer(gauge, symmetric(gauge, moves))
    mixes = {viseme: mixer.pose(mixer.mix(viseme, np.zeros(len(mixer.moves), bool))) for viseme in ARTICULATIONS}
    named = {viseme: {control.name: weight for control, weight in pose.items()} for viseme, pose in mixes.items()}
    assert named["aa"]["open"] > named["E"]["open"] > named["ih"]["open"]
    assert named["ou"]["pucker"] > 0.5
    assert named["ih"]["left"] == named["ih"]["right"] > 0
    assert not any("aside" in mix for mix in named.values())
