"""The names of each rig family as its tools write them, and the one that opens the mouth wide."""

from typing import NamedTuple


class Family(NamedTuple):
    preset: str
    names: list[str]
    wide: str


def _family(preset, names, wide, prefix=""):
    return Family(preset, [prefix + name for name in names.split()], prefix + wide)


_CONSONANTS = "sil PP FF TH DD kk CH SS nn RR"
_ROCKETBOX = " ".join(
    f"{index:02}_{name}"
    for index, name in enumerate(
        ["Sil", *["PP", "FF", "TH", "DD", "KK", "CH", "SS", "nn", "RR", "aa", "E", "I", "O", "U"]]
    )
)
_ARKIT = (
    "jawOpen jawForward mouthClose mouthFunnel mouthPucker "
    "mouthRollLower mouthRollUpper mouthShrugLower tongueOut eyeBlinkLeft "
)
_SIDED = "mouthSmile{0} mouthStretch{0} mouthPress{0} mouthLowerDown{0} mouthUpperUp{0} "
_NUMBERED = (
    "A25_Jaw_Open A29_Mouth_Funnel A30_Mouth_Pucker A34_Mouth_Roll_Lower "
    "A37_Mouth_Close A38_Mouth_Smile_Left A39_Mouth_Smile_Right"
)
_CREATOR = "Open Explosive Dental_Lip Tight_O Tight Wide Affricate Lip_Open"
_DAZ = "AA EE EH ER F IH IY K L M OW S SH T TH UW W"
_UNITS = "mouthOpen{0} mouthOpenO{0} mouthOpenTeethClosed{0} mouthLowerOut{0} mouthSmile{0} tongueOut{0} "
_MAKEHUMAN = (
    "compression corner-puller depression depression-retraction elevation eversion open parling part-later "
    "protusion pursing retraction upward-retraction"
)
_MICROSOFT = (
    "sil_00 aa_ah_ax_01 aa_02 ao_03 ey_eh_uh_04 er_05 y_iy_ih_ix_06 "
    "w_uw_07 ow_08 aw_09 oy_10 ay_11 h_12 r_13 l_14 s_z_15 "
    "sh_ch_jh_zh_16 th_dh_17 f_v_18 d_t_n_19 k_g_ng_20 p_b_m_21"
)

FAMILIES = [
    _family("oculus", f"{_CONSONANTS} aa E ih oh ou", "aa"),
    _family("ready-player-me", f"{_CONSONANTS} aa E I O U", "aa", "viseme_"),
    _family("vrchat", f"{_CONSONANTS.lower()} aa ee ih oh ou", "aa", "vrc.v_"),
    _family("rocketbox", _ROCKETBOX, "10_aa", "blendShape1.AA_VI_"),
    _family("vroid", "A I U E O Close Joy Angry", "A", "Face.M_F00_000_00_Fcl_MTH_"),
    _family("vrm1", "aa ih ou ee oh happy", "aa"),
    _family("vrm0", "A I U E O Joy Fun", "A"),
    _family("mmd", "あ い う え お ん まばたき", "あ"),
    _family("arkit", _ARKIT + _SIDED.format("Left") + _SIDED.format("Right"), "jawOpen"),
    _family("arkit", _ARKIT + _SIDED.format("_L") + _SIDED.format("_R"), "jawOpen"),
    _family("arkit", _NUMBERED, "A25_Jaw_Open"),
    _family("character-creator-4", _CREATOR, "Open", "V_"),
    _family("character-creator-3", _CREATOR.replace("Tight_O", "Tight-O"), "Open"),
    _family("character-creator-direct", "EE Er IH Ah Oh W_OO S_Z Ch_J F_V TH T_L_D_N B_M_P K_G_H_NG AE R", "Ah"),
    _family("daz-genesis-8", _DAZ, "AA", "Genesis8Female__eCTRLv"),
    _family("daz-genesis-9", _DAZ, "AA", "facs_ctrl_v"),
    _family("microsoft", _MICROSOFT, "aa_02"),
    _family("preston-blair", "AI O E U etc L WQ MBP FV rest", "AI"),
    _family("rhubarb", "A B C D E F G H X", "D"),
    _family("rhubarb-basic", "A B C D E F", "D", "mouth "),
    _family("alsac", " ".join([*map(str, range(15)), *(f"{number}a" for number in range(1, 9))]), "10", "viseme_"),
    _family("mb-lab", _UNITS.format("_min") + _UNITS.format("_max"), "mouthOpen_max", "Expressions_"),
    _family("makehuman", _MAKEHUMAN, "open", "mouth-"),
    _family("open", "Mouth_Open Smile", "Mouth_Open"),
]
