"""The data of Gerland et al. (2014): WPP 2012, with the income groups of their table S1."""

import dataclasses

from wppkit.data import dataset, places
from wppkit.data.revisions import wpp2012

# The World Bank's classes of July 2013.
# fmt: off
_INCOME = {
    (1500, "Low-income countries"): (
        4, 50, 104, 108, 116, 140, 148, 174, 180, 204, 231, 232, 270, 324, 332, 404, 408, 417, 430,
        450, 454, 466, 508, 524, 562, 624, 646, 694, 706, 716, 728, 762, 768, 800, 834, 854,
    ),
    (1501, "Lower-middle-income countries"): (
        51, 64, 68, 90, 120, 132, 144, 178, 222, 262, 268, 275, 288, 296, 320, 328, 340, 356, 360,
        384, 418, 426, 478, 496, 498, 504, 548, 558, 566, 583, 586, 598, 600, 608, 626, 678, 686,
        704, 729, 748, 760, 804, 818, 860, 882, 887, 894,
    ),
    (1502, "Upper-middle-income countries"): (
        8, 12, 16, 24, 31, 32, 70, 72, 76, 84, 100, 112, 156, 170, 188, 192, 212, 214, 218, 242,
        266, 308, 348, 364, 368, 388, 398, 400, 422, 434, 458, 462, 480, 484, 499, 516, 584, 585,
        591, 604, 642, 662, 670, 688, 690, 710, 740, 764, 776, 788, 792, 795, 798, 807, 862,
    ),
    (1503, "High-income countries"): (
        20, 28, 36, 40, 44, 48, 52, 56, 60, 96, 124, 136, 152, 158, 191, 196, 203, 208, 226, 233,
        234, 246, 250, 258, 276, 300, 304, 316, 344, 352, 372, 376, 380, 392, 410, 414, 428, 438,
        440, 442, 446, 470, 492, 512, 528, 531, 533, 534, 540, 554, 578, 580, 616, 620, 630, 634,
        643, 659, 674, 682, 702, 703, 705, 724, 752, 756, 780, 784, 796, 826, 830, 833, 840, 850,
        858,
    ),
}
# fmt: on


def files() -> list[str]:
    """The catalogued files that the data set is made from."""
    return wpp2012.files()


def load() -> dataset.DataSet:
    """The data set, built from the catalogued files on first use."""
    data = wpp2012.load()
    income = {
        code: places.group(code, name, data.locations.index.intersection(list(members)))
        for (code, name), members in _INCOME.items()
    }
    return dataclasses.replace(data, name="gerland2014", groups=data.groups | income)
