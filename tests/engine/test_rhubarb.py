"""`alsac-rhubarb`, called and parsed as the programs that use Rhubarb do it."""

import json
import re
import subprocess
import sys
import tomllib
from itertools import groupby, pairwise
from xml.etree import ElementTree

import pytest

import alsac
from alsac.engine.cli import rhubarb as command
from support import LINE, REAL, ROOT, names

VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


@pytest.fixture
def rhubarb(capfd):
    def call(*arguments):
        status = command.main(["--profile", "fast", *map(str, arguments)])
        return status, *capfd.readouterr()

    return call


def letters(tsv):
    return "".join(row.split("\t")[1] for row in tsv.splitlines())


def as_opentoonz_reads(line):
    """It drops two characters from each end and all quotes, and takes the first two fields by position."""
    fields = line.replace("\\n", "\n").replace('\\"', "").replace('"', "")[2:-2].split(", ")
    return fields[0].split(": ")[1], fields[1].split(": ")[1]


def test_the_output_is_tsv_whatever_its_extension(rhubarb, tmp_path):
    status, out, err = rhubarb("-o", tmp_path / "output.txt", LINE)
    text = (tmp_path / "output.txt").read_text()
    assert (status, out) == (0, "") and err.startswith("Generating lip sync data") and err.endswith("Done.\n")
    assert re.fullmatch(r"0\.00\tX\n(\d+\.\d\d\t[A-HX]\n)+", text) and text.endswith("\tX\n")
    cues = alsac.animate(alsac.recognize(LINE, profile="fast"), shapes="rhubarb")
    assert letters(text) == names(cues).replace(" ", "") + "X"


def test_rhubarb_ngs_call(rhubarb):
    words = ["-f", "json", "--machineReadable", "--extendedShapes", "GHX", "-r", "pocketSphinx"]
    status, out, err = rhubarb(*words, "--dialogFile", LINE.with_suffix(".txt"), LINE)
    result, events = json.loads(out), [json.loads(line) for line in err.splitlines()]
    cues, values = result["mouthCues"], [event["value"] for event in events if event["type"] == "progress"]
    assert status == 0 and result["metadata"] == {"soundFile": str(LINE), "duration": cues[-1]["end"]}
    assert all(before["end"] == after["start"] for before, after in pairwise(cues)) and cues[0]["start"] == 0
    assert [kind for kind, _ in groupby(event["type"] for event in events)] == ["start", "progress", "success"]
    assert values == sorted(set(values)) and (values[0], values[-1]) == (0, 1) and events[0]["file"] == str(LINE)
    assert all(event["log"].keys() == {"level", "message"} for event in events)


def test_opentoonzs_call(rhubarb, tmp_path):
    words = [
        "-o",
        tmp_path / "temp.dat",
        "-f",
        "dat",
        "--datUsePrestonBlair",
        "--datFrameRate",
        12,
        "--machineReadable",
    ]
    status, _, err = rhubarb(*words, LINE)
    head, *rows = (row.split(" ") for row in (tmp_path / "temp.dat").read_text().splitlines())
    frames = [int(frame) for frame, _ in rows]
    assert (status, head, frames[0], frames[-1]) == (0, ["MohoSwitch1"], 1, 76) and frames == sorted(set(frames))
    assert {"MBP", "AI", "rest"} <= {name for _, name in rows} <= {"MBP", "etc", "E", "AI", "O", "U", "FV", "L", "rest"}
    assert [as_opentoonz_reads(line) for line in err.splitlines()][-2] == ("progress", "1.00")
    status, _, err = rhubarb(*words, REAL / "half.caf")
    kind, reason = as_opentoonz_reads(err.splitlines()[-1])
    assert (status, kind) == (1, "failure") and "half.caf" in reason and "cut off" in reason


@pytest.mark.parametrize("extended, gone, instead", [("", "GHX", "ACA"), ("X", "GH", "AC"), ("gh", "X", "A")])
def test_optional_shapes(rhubarb, extended, gone, instead):
    every, some = (letters(rhubarb("-q", "--extendedShapes", each, LINE)[1]) for each in ("GHX", extended))
    expected = every.translate(str.maketrans(gone, instead))
    assert set(gone) <= set(every) and some == "".join(letter for letter, _ in groupby(expected[:-1])) + expected[-1]


def test_xml_and_dat_hold_letters(rhubarb):
    status, out, err = rhubarb("--exportFormat", "XML", "--quiet", "--threads", 2, "-r", "phonetic", LINE)
    assert (status, err) == (0, "") and ElementTree.fromstring(out).find("mouthCues/mouthCue").text == "X"
    assert re.fullmatch(r"MohoSwitch1\n1 X\n(\d+ [A-HX]\n)+151 X\n", rhubarb("-f", "dat", LINE)[1])


def test_notes_are_warnings_and_an_empty_dialog_is_none(rhubarb, tmp_path):
    (script := tmp_path / "script.txt").write_text("Доброе утро", "utf-8")
    err = rhubarb("-d", script, "--machineReadable", "--logFile", tmp_path / "log", "--logLevel", "warning", LINE)[2]
    (warning,) = (event["log"] for event in map(json.loads, err.splitlines()) if event["type"] == "log")
    assert warning["level"] == "Warn" and (tmp_path / "log").read_text().endswith(f"[Warn] {warning['message']}\n")
    script.write_text("")
    assert rhubarb("-d", script, "--consoleLevel", "Warn", "-q", LINE) == rhubarb("-q", LINE)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["absent.wav"], "no such file"),
        (["-d", "absent.txt", LINE], "absent.txt"),
        (["-f", "doc", LINE], "invalid choice"),
        (["--extendedShapes", "Q", LINE], "letters"),
        (["-o", LINE, LINE], "overwrite"),
        (["--logFile", LINE, LINE], "overwrite"),
        ([], "FILE"),
    ],
)
def test_every_failure_is_an_event(rhubarb, arguments, message):
    status, out, err = rhubarb("--machineReadable", *arguments)
    last = [json.loads(line) for line in err.splitlines()][-1]
    assert (status, out, last["type"], last["log"]["level"]) == (1, "", "failure", "Fatal") and message in last[
        "reason"
    ]


def test_versions_come_without_loading_numpy(tmp_path):
    (tmp_path / "alsac").symlink_to(ROOT)

    def printed(module):
        code = f"import sys; sys.modules['numpy'] = None; from alsac.engine.{module} import main; main(['--version'])"
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)

    assert printed("cli") == f"alsac {VERSION}\n"
    text = printed("cli.rhubarb")
    assert f"ALSAC {VERSION}" in text and re.search(r"version\s+(\d+\.\d+\.\d+)", text)[1] == "1.14.0"
