"""A small folder of provinces, for the tests of internal migration."""

import numpy as np
import pandas as pd

SIZES = {"North": 1000.0, "South": 600.0, "East": 150.0}
FLOWS = pd.DataFrame(
    [("North", "South", 900.0), ("South", "North", 300.0), ("East", "North", 450.0)],
    columns=["origin", "destination", "value"],
).assign(year=2020)


def write(folder, sizes=SIZES, nation=None, counts=(2020,), rated=2020, migrants=(200, -50, 0)):
    """Single ages to 90+, with rates that differ by province. The `nation` has others again."""
    folder.mkdir(exist_ok=True)
    ages, tables = np.arange(91), {}
    places = sizes | ({nation: sum(sizes.values())} if nation else {})
    for k, (name, size) in enumerate(places.items()):
        level = (1.0, 1.3, 0.8, 1.15)[k % 4]
        people = size * np.exp(-((ages / 75) ** 4))
        mx = level * (0.0004 + 0.00003 * np.exp(0.1 * ages) + 0.01 * (ages == 0))
        rows = {
            "population": [(y, s, a, people[a]) for y in counts for s in "fm" for a in ages],
            "mortality": [
                (rated, s, a, mx[a] * (1 + 0.3 * (s == "m"))) for s in "fm" for a in ages
            ],
            "fertility": [
                (rated, "", a, level * 0.1 * np.exp(-(((a - 27 - k) / 9) ** 2)))
                for a in range(15, 50)
            ],
            "sex_ratio": [(rated, "", "", 1.04 + 0.02 * (k % 4))],
        }
        if migrants:
            rows["migration"] = [(rated, "", "", (*migrants, 400)[k % 4])]
        for table, values in rows.items():
            part = pd.DataFrame(values, columns=["year", "sex", "age", "value"])
            tables.setdefault(table, []).append(part.assign(location=name))
    for table, parts in tables.items():
        whole = pd.concat(parts)
        whole.loc[:, (whole != "").any()].to_csv(folder / f"{table}.csv", index=False)
    return folder
