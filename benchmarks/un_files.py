"""CPU time and memory of `wppkit data add`, on invented files of the UN's layout and size.

python benchmarks/un_files.py FOLDER

The files are written into FOLDER once. They have 555 places, and 15 variants of fertility. To make
them quickly, every country has the same values, and rows that are to be dropped repeat one block.
"""

import gzip
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from wppkit.data import places

COUNTRIES, OTHER_PLACES, OTHER_VARIANTS = places.countries().index, 319, 14
LABELS = "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,"
LABELS += "Location,VarID,Variant,Time"
AGES = ",MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan"
RANDOM = np.random.default_rng(1)


def group(age: int) -> str:
    return "100+,100,-1" if age == 100 else f"{age},{age},1"


def people(year: int) -> list[str]:
    counts = 300 * np.exp(-((np.arange(101) / 70) ** 4)) * RANDOM.normal(1, 0.002, (2, 101))
    return [f"{year},{group(a)},{m:.3f},{f:.3f},{m + f:.3f}" for a, (m, f) in enumerate(counts.T)]


def life_table(sex: str) -> Callable[[int], list[str]]:
    def rows(year: int) -> list[str]:
        rates = (5e-4 + 3e-5 * np.exp(0.095 * np.arange(101))) * RANDOM.normal(1, 0.01, 101)
        rest = "{:.8f},{:.8f},{:.3f},{:.3f},{:.3f},{:.8f},{:.3f},{:.4f},{:.6f}"
        scales = [1, 1, 1e5, 1e3, 1e5, 1, 7e6, 80, 1]
        return [
            f"{year}.5,{sex},{group(age)},{rate:.8f}," + rest.format(*RANDOM.random(9) * scales)
            for age, rate in enumerate(rates)
        ]

    return rows


def fertility(year: int) -> list[str]:
    rates = 140 * np.exp(-(((np.arange(15, 50) - 28) / 9) ** 2)) * RANDOM.normal(1, 0.01, 35)
    return [
        f"{year}.5,{group(a)},{r:.3f},{r / 22:.3f},{r / 3:.3f}" for a, r in enumerate(rates, 15)
    ]


def indicators(year: int) -> list[str]:
    return ["38000,38010,600,2.2,105,550,74,72,76,1.5" + ",12345.678" * 44]


def write(file: Path, header: str, rows: Callable, years: range, variants: int = 0) -> None:
    def block(code: int, variant: str, lines: list[str]) -> bytes:
        start = f"139,{code},,XXX,XX,{code},4,Country/Area,906,An invented place,2,{variant},"
        return gzip.compress((start + f"\n{start}".join(lines) + "\n").encode(), 1)

    lines = [f"{year},{row}" for year in years for row in rows(year)]
    future = block(4, "Constant fertility", [line for line in lines if line >= "2024"])
    with file.open("wb") as stream:
        stream.write(gzip.compress(f"{LABELS}{header}\n".encode("utf-8-sig")))
        stream.write(block(1830, "Medium", lines) * OTHER_PLACES)
        stream.writelines(block(code, "Medium", lines) for code in COUNTRIES)
        stream.writelines([future] * variants * (len(COUNTRIES) + OTHER_PLACES))


def invent(folder: Path) -> None:
    folder.mkdir(parents=True)
    for years in (range(1950, 2024), range(2024, 2101)):
        end = f"{years[0]}-{years[-1]}.csv.gz"
        file = folder / f"WPP2024_Population1JanuaryBySingleAgeSex_Medium_{end}"
        write(file, f"{AGES},PopMale,PopFemale,PopTotal", people, years)
        for number, sex in enumerate(("Male", "Female"), 1):
            header = (
                AGES.replace("MidPeriod", "MidPeriod,SexID,Sex") + ",mx,qx,px,lx,dx,Lx,Sx,Tx,ex,ax"
            )
            file = folder / f"WPP2024_Life_Table_Complete_Medium_{sex}_{end}"
            write(file, header, life_table(f"{number},{sex}"), years)
    file, years = folder / "WPP2024_Fertility_by_Age1.csv.gz", range(1950, 2101)
    write(file, f"{AGES},ASFR,PASFR,Births", fertility, years, OTHER_VARIANTS)
    header = ",TPopulation1Jan,TPopulation1July,Births,TFR,SRB,Deaths,LEx,LExMale,LExFemale"
    header += ",NetMigrations" + "".join(f",Other{number}" for number in range(44))
    write(folder / "WPP2024_Demographic_Indicators_Medium.csv.gz", header, indicators, years)


if __name__ == "__main__":
    if not (folder := Path(sys.argv[1])).exists():
        invent(folder)
    add_and_open = (
        "import sys, wppkit.cli; assert not wppkit.cli.main(['data', 'add', sys.argv[1]]);"
        "print(wppkit.Run('wpp2024').data)"
    )
    with tempfile.TemporaryDirectory() as cache:
        alone = os.environ | {"WPPKIT_CACHE": cache, "WPPKIT_DATA": ""}
        subprocess.run([sys.executable, "-c", add_and_open, folder], env=alone, check=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{used.ru_utime + used.ru_stime:.0f} CPU s, {used.ru_maxrss / 1e6:.2f} GB at most")
