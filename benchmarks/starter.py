"""The starter's medium scenario beside the UN's, for the same countries on 1 July.

python benchmarks/starter.py [--profile quick] [--seed 1]
"""

import argparse

from wppkit import Run
from wppkit.run.validation import published


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", default="quick")
    parser.add_argument("--seed", type=int, default=1)
    run = Run("starter", **vars(parser.parse_args()))
    for year in (2050, 2100):
        rows = published.causes(run, "population", year).rename(run.data.names())
        ours, un = rows[["Ours", "UN"]].sum() / 1e6
        print(f"\n{year}: {ours:,.0f} million against {un:,.0f}, {100 * (ours / un - 1):+.2f} %")
        percent = rows.drop(columns=["Ours", "UN"])
        millions = percent.mul(rows["UN"] / 1e8, axis="index")
        print("By cause, millions:", millions.sum().round().to_dict())
        sizes = percent["Difference"].abs()
        print("Countries' distances, %:", sizes.quantile([0.5, 0.9, 1]).round(1).to_dict())
        for unit, table in (("%", percent), ("millions", millions)):
            largest = table["Difference"].sort_values(key=abs, ascending=False).head(5)
            print(f"Largest, {unit}:", largest.round().to_dict())


if __name__ == "__main__":
    main()
