"""Finding a rig's family from its names."""

import pytest

from alsac.engine.rigs.detection import detect
from alsac.engine.rigs.mapping import Control
from alsac.engine.storage.presets import bundled, load_mapping
from families import FAMILIES

PRESETS = {name: load_mapping(name) for name in bundled("rigs")}


def found(*meshes):
    return detect(PRESETS.values(), [[Control("key", name) for name in names] for names in meshes], set())


def test_every_preset_has_a_family_to_test_it():
    assert {family.preset for family in FAMILIES} == set(PRESETS)


@pytest.mark.parametrize(
    "spell", [str, str.upper, lambda name: f"Face.{name.replace('_', ' ')}", lambda name: f"{name.lower()}.001"]
)
@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.preset)
def test_a_family_is_found_despite_prefixes_case_and_separators(family, spell):
    mapping = found([spell(name) for name in [*family.names, "Blink", "Brow_Up"]])
    assert mapping.title == PRESETS[family.preset].title
    wide = mapping.poses[mapping.shape_set.shapes[mapping.shape_set.choices[10]]]
    assert max(wide, key=wide.get).name == spell(family.wide)


def test_unrelated_names_are_no_family():
    assert found(["Smile", "Blink", "Frown", "Fat", "Muscle", "eyeOpen", "Pose_A", "Pose_B"]) is None


def test_visemes_are_preferred_to_arkit_on_a_rig_with_both():
    assert (
        "Ready Player Me"
        in found(
            [name for family in FAMILIES if family.preset in ("arkit", "ready-player-me") for name in family.names]
        ).title
    )


def test_other_meshes_may_have_fewer_keys_under_another_prefix():
    head = next(family for family in FAMILIES if family.preset == "daz-genesis-8").names
    assert {control.name for control in found(head, ["Teeth__eCTRLvAA"]).poses["aa"]} == {
        "Genesis8Female__eCTRLvAA",
        "Teeth__eCTRLvAA",
    }


def test_missing_shapes_fall_back_to_the_nearest():
    mapping = found(list("AIUEO"))
    sources = dict(zip(mapping.shape_set.shapes, mapping.sources(), strict=True))
    assert (
        "PP" in mapping.missing
        and sources["PP"][0] == "sil"
        and sources["SS"] == ("ih", 0.6)
        and sources["RR"][0] == "ou"
    )
