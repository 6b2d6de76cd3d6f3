"""The converted face models against their own runtime."""

import os
import zipfile

import numpy as np
import pytest

from alsac.engine.footage.convnet import MODELS, bundled
from alsac.engine.footage.pictures import View, sampled
from support import ROOT

models = pytest.importorskip("recipes.faces.models", reason="needs ai-edge-litert")
WARPS = ("frame", "sample", "place")


@pytest.fixture
def wheels():
    if not (folder := ROOT / "build" / "mediapipe").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs MediaPipe's wheel: make build/mediapipe")
    return folder


def their_values(model, given, wanted):
    """LiteRT lacks MediaPipe's three warps, so their results are handed in. Real faces check those."""
    import flatbuffers
    from ai_edge_litert.interpreter import Interpreter

    graph = model.subgraphs[0]
    needed = set(wanted)
    for each in reversed(graph.operators):
        if each.outputs[0] in needed - given.keys():
            needed |= set(each.inputs)
    graph.operators = [each for each in graph.operators if each.outputs[0] in needed - given.keys()]
    graph.inputs, graph.outputs, model.signatureDefs = list(given), wanted, None
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), b"TFL3")
    interpreter = Interpreter(model_content=bytes(builder.Output()))
    interpreter.allocate_tensors()
    for number, value in given.items():
        interpreter.set_tensor(number, value[None].astype("f4"))
    interpreter.invoke()
    return [interpreter.get_tensor(number)[0] for number in wanted]


@pytest.mark.parametrize("name, size", [("detector", 128), ("mesh", 192)])
def test_a_model_agrees_with_litert(wheels, name, size):
    net, model = bundled(name), models.read_model(wheels, models.SOURCES[name])
    blurred = np.random.default_rng(0).random((size // 8, size // 8, 3), "f4").repeat(8, 0).repeat(8, 1)
    ours = net.values(blurred)
    given = {0: blurred} | {output: ours[output] for kind, _, output, _ in net.steps if kind in WARPS}
    wanted = [*net.outputs, *(inputs[0] for kind, inputs, *_ in net.steps if kind in WARPS)]
    for number, theirs in zip(wanted, their_values(model, given, wanted), strict=True):
        assert abs(ours[number] - theirs).max() < 1e-3 * max(abs(theirs).max(), 1)


@pytest.mark.parametrize("name", ["detector", "mesh"])
def test_the_recipe_makes_what_is_shipped(wheels, name):
    source = models.SOURCES[name]
    made = models.Converter(models.read_model(wheels, source)).converted(source.outputs)
    with np.load(MODELS / f"{name}.npz") as shipped:
        assert made.keys() == shipped.keys() and all(np.array_equal(made[key], shipped[key]) for key in made)


def test_the_recipe_refuses_other_weights(tmp_path):
    source = models.SOURCES["mesh"]
    with zipfile.ZipFile(tmp_path / "mediapipe-0.10.14-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"mediapipe/modules/{source.path}", b"something else")
    with pytest.raises(SystemExit, match="SHA-256"):
        models.read_model(tmp_path, source)


def test_they_add_under_three_megabytes():
    assert sum(path.stat().st_size for path in MODELS.iterdir()) < 3e6


def test_a_view_samples_where_it_says():
    ramp = np.indices((40, 60))[::-1].transpose(1, 2, 0) + 0.5
    view, middles = View(30, 20, 16, 0.7), (np.indices((8, 8))[::-1].transpose(1, 2, 0) + 0.5) / 8
    assert np.allclose(view.seen(ramp, 8), view.places(middles), atol=1e-3)
    assert not sampled(ramp, np.array([-0.5, 59.5]), np.array([3.0, 3.0])).any()
