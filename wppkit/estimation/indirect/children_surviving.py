"""Child mortality from the children whom women have borne, and those of them still alive."""

import numpy as np
import pandas as pd
from scipy.special import expit

from wppkit.errors import InputError
from wppkit.estimation.indirect._tables import MOTHERS, by_group

CHILD_AGES = (1, 2, 3, 5, 10, 15, 20)
# Trussell's a, b, c and e, f, g (Manual X, tables 47 and 48), a row for each group of mothers.
_TRUSSELL = {
    "north": (
        (1.1119, -2.9287, 0.8507, 1.0921, 5.4732, -1.9672),
        (1.2390, -0.6865, -0.2745, 1.3207, 5.3751, 0.2133),
        (1.1884, 0.0421, -0.5156, 1.5996, 2.6268, 4.3701),
        (1.2046, 0.3037, -0.5656, 2.0779, -1.7908, 9.4126),
        (1.2586, 0.4236, -0.5898, 2.7705, -7.3403, 14.9352),
        (1.2240, 0.4222, -0.5456, 4.1520, -12.2448, 19.2349),
        (1.1772, 0.3486, -0.4624, 6.9650, -13.9160, 19.9542),
    ),
    "south": (
        (1.0819, -3.0005, 0.8689, 1.0900, 5.4443, -1.9721),
        (1.2846, -0.6181, -0.3024, 1.3079, 5.5568, 0.2021),
        (1.2223, 0.0851, -0.4704, 1.5173, 2.6755, 4.7471),
        (1.1905, 0.2631, -0.4487, 1.9399, -2.2739, 10.3876),
        (1.1911, 0.3152, -0.4291, 2.6157, -8.4819, 16.5153),
        (1.1564, 0.3017, -0.3958, 4.0794, -13.8308, 21.1866),
        (1.1307, 0.2596, -0.3538, 7.1796, -15.3880, 21.7892),
    ),
    "east": (
        (1.1461, -2.2536, 0.6259, 1.0959, 5.5864, -1.9949),
        (1.2231, -0.4301, -0.2245, 1.2921, 5.5897, 0.3631),
        (1.1593, 0.0581, -0.3479, 1.5021, 2.4692, 5.0927),
        (1.1404, 0.1991, -0.3487, 1.9347, -2.6419, 10.8533),
        (1.1540, 0.2511, -0.3506, 2.6197, -8.9693, 17.0981),
        (1.1336, 0.2556, -0.3428, 4.1317, -14.3550, 21.8247),
        (1.1201, 0.2362, -0.3268, 7.3657, -15.8083, 22.3005),
    ),
    "west": (
        (1.1415, -2.7070, 0.7663, 1.0970, 5.5628, -1.9956),
        (1.2563, -0.5381, -0.2637, 1.3062, 5.5677, 0.2962),
        (1.1851, 0.0633, -0.4177, 1.5305, 2.5528, 4.8962),
        (1.1720, 0.2341, -0.4272, 1.9991, -2.4261, 10.4282),
        (1.1865, 0.3080, -0.4452, 2.7632, -8.4065, 16.1787),
        (1.1746, 0.3314, -0.4537, 4.3468, -13.2436, 20.1990),
        (1.1639, 0.3190, -0.4435, 7.5242, -14.2013, 20.0162),
    ),
}
# Intercepts and slopes of logit q(x) on logit 5q0 in the Coale-Demeny tables of both sexes. For
# 5q0 from 0.01 to 0.4 they give it back within 4 % from q(2), and within 3 % from older ages.
_LINES = {
    "north": (
        (-0.819, -0.439, -0.235, 0.0, 0.233, 0.333, 0.412),
        (0.840, 0.920, 0.960, 1.0, 1.035, 1.041, 1.026),
    ),
    "south": (
        (-0.909, -0.371, -0.161, 0.0, 0.145, 0.215, 0.312),
        (0.745, 0.900, 0.958, 1.0, 1.040, 1.054, 1.075),
    ),
    "east": (
        (-0.498, -0.220, -0.113, 0.0, 0.114, 0.166, 0.232),
        (0.894, 0.956, 0.978, 1.0, 1.017, 1.018, 1.013),
    ),
    "west": (
        (-0.639, -0.286, -0.147, 0.0, 0.122, 0.206, 0.305),
        (0.871, 0.947, 0.974, 1.0, 1.011, 1.017, 1.015),
    ),
}


def children_surviving(
    parity: pd.Series,
    dead: pd.Series,
    date: float,
    family: str = "west",
    tables: pd.DataFrame | None = None,
) -> pd.DataFrame:
    r"""5q0 by Trussell's form of Brass's method (report I.C; United Nations 1983).

    With R = P[15] / P[20] and S = P[20] / P[25], the share dead D of each group of mothers gives
    the probability of dying by an age x, T years before the enquiry:

    .. math:: q(x) = D\,(a + bR + cS), \qquad T = e + fR + gS

    Args:
        parity: Children ever born per woman, by five-year age group from 15.
        dead: The share of those children who have died.
        date: The enquiry's date, as a decimal year.
        family: The Coale-Demeny family: "north", "south", "east" or "west".
        tables: That family's q(x), with a row for each level and the columns 1, 2, 3, 5, 10, 15
            and 20. The default is a line on the logit scale through its tables of both sexes.

    Returns:
        By the mothers' age: the `year`, 5q0 as `value`, `child_age` x and `qx`. `include` is false
        for mothers under 25, whose children die more than others, and where there is no estimate.

    >>> import pandas as pd
    >>> from wppkit.methods.mortality import children_surviving
    >>> ages = [15, 20, 25, 30]
    >>> parity, dead = pd.Series([0.2, 1.3, 2.6, 3.9], ages), pd.Series(0.08, ages)
    >>> children_surviving(parity, dead, 1976.5)["year"].round(1).tolist()
    [1975.5, 1974.2, 1972.1, 1969.7]
    """
    if family not in _TRUSSELL:
        raise InputError(f"The family {family!r} is not one of {', '.join(_TRUSSELL)}.")
    P = by_group(parity, "The mean parity", (15, 20, 25), most=15)
    if not P[15] < P[20] < P[25]:
        raise InputError("The mean parity must rise from ages 15-19 to 20-24 and to 25-29.")
    D = by_group(dead, "The share of children dead", most=1).reindex(MOTHERS)
    ratios = [1, P[15] / P[20], P[20] / P[25]]
    coefficients = np.array(_TRUSSELL[family])
    qx = D * (coefficients[:, :3] @ ratios)
    if tables is None:
        intercept, slope = np.array(_LINES[family])
        levels = expit(intercept + slope * np.linspace(-8, 1, 200)[:, None])
        tables = pd.DataFrame(levels, columns=list(CHILD_AGES))
    tables = tables.sort_values(5)
    value = [
        np.interp(q, tables[x], tables[5], left=np.nan, right=np.nan)
        for q, x in zip(qx, CHILD_AGES, strict=True)
    ]
    year = date - coefficients[:, 3:] @ ratios
    found = pd.DataFrame({"year": year, "value": value, "child_age": CHILD_AGES, "qx": qx})
    found["include"] = (found.index >= 25) & found["value"].notna()
    return found[D.notna()].rename_axis("age")
