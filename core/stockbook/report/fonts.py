"""The Chinese fonts that are installed with the package."""

from pathlib import Path

import noto_cjk_sans_jp_bold
import noto_cjk_sans_otc

# A collection, with a face for each region. That of Simplified Chinese is the one used.
REGULAR = Path(str(noto_cjk_sans_otc.FONT_PATH))
FAMILY, FACE = "Noto Sans CJK SC", 2
# This one holds every region's forms too, and gives the Simplified ones to text that is marked as Chinese.
BOLD = Path(str(noto_cjk_sans_jp_bold.FONT_PATH))
