"""Fuzz the reader of parameter files with atheris: nothing but wppkit's own error may come out.

pip install atheris
python scripts/fuzz_yaml.py -max_total_time=1200
"""

import logging
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["wppkit", "yaml"]):
    from wppkit.config import parameters, settings, yaml_files
    from wppkit.errors import WppkitError

ROOT = Path(__file__).parents[1]
SEEDS = [
    "country: NO\ncountries: [040]\noptions: {seed: 2, end_year: 2030, exports: un}\n",
    "groups: {A: &a [Kenya, 4], B: *a}\nwhat_if: {<<: {X: {base: {file: ~/a.csv}}}}\n",
    "parameters: {tfr.model.floor: !!float 0.8, scenarios: {offsets: [1:2.5, .inf]}}\n",
    "? [a]\n: !!int 0x1\ndataset: 2024-02-28\nnation: |\n  text\n",
]
REVISION = parameters.revision("wpp2024")


def main() -> None:
    logging.disable()
    with tempfile.TemporaryDirectory() as name:
        file, corpus = Path(name, "run.yaml"), Path(name, "corpus")
        corpus.mkdir()
        examples = [path.read_text() for path in (ROOT / "parameters/examples").glob("*.yaml")]
        for number, text in enumerate([*SEEDS, *examples]):
            (corpus / str(number)).write_text(text)

        def read(content: bytes) -> None:
            file.write_bytes(content)
            with suppress(WppkitError):
                asked = settings.checked(settings.read_file(file))
                asked.model_dump_json()
                parameters.changed(REVISION, asked.parameters)
            if len(content) % 4 == 0:  # a revision's file goes through the other loader
                with suppress(WppkitError):
                    yaml_files.read_yaml(file, switches=True)

        atheris.Setup([sys.argv[0], str(corpus), "-timeout=60", *sys.argv[1:]], read)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
