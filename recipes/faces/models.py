"""Convert MediaPipe's face models: python -m recipes.faces.models FOLDER

FOLDER holds the wheel of mediapipe 0.10.14, of which two files are read as data. Nothing in it is installed or run.
"""

import hashlib
import json
import sys
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from ai_edge_litert import schema_py_generated as schema
from flatbuffers import flexbuffers

from alsac.engine.arrays import Array
from alsac.engine.footage.convnet import MODELS


class Source(NamedTuple):
    path: str
    sha256: str
    outputs: tuple[str, ...]  # whatever only the others need, such as the eyes, is left out


SOURCES = {
    "detector": Source(
        "face_detection/face_detection_short_range.tflite",
        "bbff11cebd1eb27a1e004cae0b0e63ec8c551cbf34a4451148b4908b8db3eca8",
        ("regressors", "classificators"),
    ),
    "mesh": Source(
        "face_landmark/face_landmark_with_attention.tflite",
        "e06a804e0144f9929eda782122916b35d60c697c3c9344013ca2bbe76a6ce2b4",
        ("output_mesh_identity", "output_lips", "conv_faceflag"),
    ),
}
NAMES = {number: name for name, number in vars(schema.BuiltinOperator).items() if name.isupper()}
PLAIN = {"RELU": "relu", "ADD": "add", "MUL": "multiply", "MAX_POOL_2D": "pool", "CONCATENATION": "join"}


def read_model(folder: Path, source: Source) -> Any:
    for wheel in folder.glob("mediapipe-0.10.14-*.whl"):
        with zipfile.ZipFile(wheel) as archive:
            data = archive.read(f"mediapipe/modules/{source.path}")
        if hashlib.sha256(data).hexdigest() == source.sha256:
            return schema.ModelT.InitFromPackedBuf(data, 0)
    raise SystemExit(f"{folder}: no wheel of mediapipe 0.10.14 here, or the SHA-256 of {source.path} is wrong")


class Converter:
    def __init__(self, model: Any) -> None:
        self._model, self._graph = model, model.subgraphs[0]
        self._makers = {int(each.outputs[0]): each for each in self._graph.operators}
        self._steps: dict[int, tuple[str, list[int], int, dict[str, Any]]] = {}
        self._arrays: dict[str, Array] = {}
        self._repeats: dict[str, int] = {}

    def converted(self, outputs: tuple[str, ...]) -> dict[str, Any]:
        numbers = {self._graph.tensors[each].name.decode(): int(each) for each in self._graph.outputs}
        wanted = [self._value(numbers[name]) for name in outputs]
        graph = {"steps": list(self._steps.values()), "outputs": wanted, "repeats": self._repeats}
        return {"graph": np.frombuffer(json.dumps(graph).encode(), "u1"), **self._arrays}

    def _value(self, number: int) -> int:
        if self._is_constant(number):
            self._keep(number, self._constant(number).squeeze())
        elif number and number not in self._steps:
            name, inputs, options = self._step(self._makers[number], self._shape(number))
            self._steps[number] = name, inputs, number, options
        return number

    def _step(self, operator: Any, shape: list[int]) -> tuple[str, list[int], dict[str, Any]]:
        name, inputs = self._name(operator), operator.inputs.tolist()
        assert not getattr(operator.builtinOptions, "fusedActivationFunction", 0)
        if name in PLAIN:
            return PLAIN[name], [self._value(each) for each in inputs], {}
        first = self._value(inputs[0])
        if name in ("CONV_2D", "DEPTHWISE_CONV_2D"):
            kernel, stride = self._constant(inputs[1]), operator.builtinOptions.strideH
            spare = max((shape[0] - 1) * stride + kernel.shape[1] - self._shape(first)[0], 0)
            own = (kernel.transpose(1, 2, 3, 0), 1) if name == "CONV_2D" else (kernel[0], shape[1])
            weights = [self._keep(inputs[1], *own), self._keep(inputs[2], self._constant(inputs[2]), shape[1])]
            options = {"stride": stride, "padding": [spare // 2, spare - spare // 2]}
            return "convolve" if name == "CONV_2D" else "depthwise", [first, *weights], options
        if name == "PRELU":
            return "prelu", [first, self._keep(inputs[1], self._constant(inputs[1]).ravel(), shape[1])], {}
        if name == "PAD":
            return "deepen", [first], {"channels": shape[2] - self._shape(first)[2]}
        if name in ("RESHAPE", "STRIDED_SLICE"):  # the only slice takes everything
            return "reshape", [first], {"shape": shape}
        if name == "Landmarks2TransformMatrix":
            given = flexbuffers.Loads(bytes(operator.customOptions))
            ends = [given["left_rotation_idx"], given["right_rotation_idx"]]
            box = {"scale": given["scale_x"], "size": given["output_width"]}
            return "frame", [first], {"subset": given["subset_idxs"], "ends": ends, **box}
        warps = {"TransformTensorBilinear": ("sample", {"size": shape[0]}), "TransformLandmarks": ("place", {})}
        return warps[name][0], [first, self._value(inputs[1])], warps[name][1]

    def _name(self, operator: Any) -> str:
        code = self._model.operatorCodes[operator.opcodeIndex]
        return str(code.customCode.decode() if code.customCode else NAMES[code.deprecatedBuiltinCode])

    def _shape(self, number: int) -> list[int]:
        return [int(size) for size in self._graph.tensors[number].shape[1:]]

    def _is_constant(self, number: int) -> bool:
        return number in self._makers and self._name(self._makers[number]) == "DEQUANTIZE"

    def _constant(self, number: int) -> Array:
        tensor = self._graph.tensors[self._makers[number].inputs[0]]
        return np.frombuffer(bytes(self._model.buffers[tensor.buffer].data), "<f2").reshape(tensor.shape)

    def _keep(self, number: int, array: Array, repeats: int = 1) -> int:
        self._arrays[str(number)], self._repeats[str(number)] = array.copy(), repeats
        return number


if __name__ == "__main__":
    for title, each in SOURCES.items():
        arrays = Converter(read_model(Path(sys.argv[1]), each)).converted(each.outputs)
        np.savez_compressed(MODELS / f"{title}.npz", **arrays)
