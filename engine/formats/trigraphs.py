"""Praat's way to write any letter in ASCII, as a backslash and two signs."""

import re
import unicodedata

_LETTERS = (
    "aeæ asɑ atɐ abɒ ayɒ aoå efɛ erɜ swə srɚ e-ɘ icɪ i-ɨ ctɔ o/ø oeœ Oeɶ o-ɵ kbɞ hsʊ u-ʉ vtʌ mtɯ rhɤ ycʏ "
    "shʃ zhʒ teθ tfθ dhð ngŋ njɲ mjɱ ncɴ n.ɳ t.ʈ d.ɖ s.ʂ z.ʐ r.ɻ l.ɭ f.ɽ fhɾ rtɹ rlɺ rcʀ riʁ l~ɫ l-ɬ lzɮ lcʟ ytʎ "
    "ffɸ bfβ beβ bcʙ vsʋ wtʍ htɥ mlɰ gfɣ gaγ gsɡ gcɢ cfχ ciχ ccɕ zcʑ jcʝ j-ɟ hjɧ h^ɦ h-ħ ?gʔ 9eʕ b^ɓ d^ɗ g^ɠ j^ʄ O.ʘ "
    "tsʦ tSʧ :fː .fˑ '1ˈ '2ˌ ^hʰ ^jʲ ^wʷ ^gˠ ^9ˁ ^nⁿ ^lˡ hr˞ apʼ ssß l/ł bs\\ "
    "~^\u0303 0v\u0325 0^\u030a |v\u0329 nv\u032f li\u0361 Nv\u032a cn\u031a ~v\u0330 :v\u0324 :^\u0308 +v\u031f"
)
_TABLE = {entry[:2]: entry[2] for entry in _LETTERS.split(" ")}
_ACCENTS = dict(zip("`'^~\"<,;:", "\u0300\u0301\u0302\u0303\u0308\u030c\u0327\u0328\u030b", strict=True))


def without_trigraphs(text: str) -> str:
    """One that is not known stays as it is."""
    return re.sub(r"\\(..)", lambda found: _letter(found[1]) or found[0], text)


def _letter(pair: str) -> str | None:
    accented = unicodedata.normalize("NFC", pair[0] + _ACCENTS.get(pair[1], pair[1]))
    return _TABLE.get(pair, accented if len(accented) == 1 else None)
