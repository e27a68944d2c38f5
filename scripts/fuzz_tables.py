"""Fuzz the reader of own tables: nothing but a listed problem may come out of any file.

    pip install atheris
    python scripts/fuzz_tables.py WORK [-max_total_time=1200]

WORK/corpus holds the inputs, to which more can be added: the first byte picks the file's name.
The first input that raises at each line is kept in WORK/finds, with its traceback.
"""

# ruff: noqa: E501  (a whole table stands on one line)

import gzip
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["wppkit.data.own"]):
    from wppkit.data.own import evidence, folder
    from wppkit.data.own.problems import Findings

NAMES = [
    *("population.csv", "mortality.csv", "fertility.csv", "migration.csv", "table_2020.txt"),
    *("population.xlsx", "censuses.csv", "children_ever_born.csv"),
]
_FIRST_EVIDENCE = 6
SEEDS = [
    (0, "location,year,sex,age,value\nA,2020,f,0-19,5\nA,2020,f,20+,6\nA,2020,m,0-19,7\nA,2020,m,20+,8\n"),
    (0, "Población al 30 de junio (miles)\n;2019;;2020;\nEdad;H;M;H;M\nTotal;3,5;3;3;3\n0 a 19 años;1,5;1;1;1\n20 y más;2;2*;2;2\nIgnorada;-;0;0;0\nFuente: X\n"),
    (0, "freq,age,sex,geo\\TIME_PERIOD\t2018 \nA,Y_LT20,F,SI\t5 p\nA,Y_OPEN,F,SI\t6\nA,Y_LT20,M,SI\t: \n"),
    (0, "Area,Year,Age,Male,Female\nUrban,2020,0-19,1,2\n,,20+,1,2\nRural,2020,0-19,1,2\n,,20+,1,2\nTotal,,,4,8\n"),
    (0, "Age,2020\nNorth\nMales,3\n0-19,1\nOver 19,2\nFemales,3\n0-19,1\n20-,2\nSouth\n999,1\n"),
    (1, "year,sex,age,deaths,exposure\n31.12.2019,t,0-19,1,100\n31.12.2019,t,20+,2,50\n"),
    (1, "Indicator,Age,2017\nnMx - death rate,<1,0.01\nnMx - death rate,1-19,0.001\nlx,20+,9\n"),
    (2, "LocID,Location,Variant,Time,15-19,20-34,35-49,TFR\n404,Kenya,Medium,2015-2020,50,90,10,1.75\n"),
    (3, "Country Name,Country Code,Indicator Name,2019,2020\nKenya,KEN,Net migration,(1250),unknown\n"),
    (4, "Sweden, Population size\tLast modified: 01 Jan 2026\n\nYear Age Female Male\n1959- 0 1 2\n1959+ 20+ 1 2\n"),
    (6, "year,sex,age,value,source,include,coverage\n2001.9,f,0,5,A,yes,0.9\n2001.9,f,5,6,A,no,\n2001.9,f,Unknown,1,A,,\n"),
    (7, "year,age,women,value\n2010-04-01,15-19,100,20\n"),
]  # fmt: skip


def read(data: bytes, where: Path) -> None:
    """Read a folder that holds one file."""
    kind = data[0] % len(NAMES)
    (file := where / NAMES[kind]).write_bytes(data[1:])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            (evidence.gather if kind >= _FIRST_EVIDENCE else folder.read)(where, Findings())
    finally:
        file.unlink()


def main() -> None:
    work, where = Path(sys.argv[1]), Path(tempfile.mkdtemp())
    for name in ("corpus", "finds"):
        (work / name).mkdir(parents=True, exist_ok=True)
    for k, (kind, text) in enumerate(SEEDS):
        (work / "corpus" / f"seed-{k}").write_bytes(bytes([kind]) + text.encode())
    (work / "corpus" / "packed").write_bytes(b"\0" + gzip.compress(SEEDS[0][1].encode(), mtime=0))

    def one(data: bytes) -> None:
        try:
            read(data or b"\0", where)
        except Exception as error:
            ours = [f for f in traceback.extract_tb(error.__traceback__) if "wppkit" in f.filename]
            find = work / "finds" / f"{Path(ours[-1].filename).stem}-{ours[-1].lineno}"
            if not find.exists():
                find.write_bytes(data)
                find.with_suffix(".txt").write_text(traceback.format_exc(), encoding="utf-8")

    options = [f"-artifact_prefix={work}/finds/", "-timeout=60", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(work / "corpus"), *options, *sys.argv[2:]], one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
