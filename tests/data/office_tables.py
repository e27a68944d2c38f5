"""Write a known population in the forms that statistical offices use, chosen at random."""

import csv
import io
import itertools
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

# Names of the place, year, sex, age and value; the sexes; the total; ages; thousands; a title.
LANGUAGES = [
    (["Region", "Year", "Sex", "Age group", "Population"], ["Females", "Males", "Both sexes"],
     "All ages", ["{} to {} years", "{} years and over"], "(thousands)", "Resident population"),
    (["County", "Time", "Gender", "Age", "Value"], ["Women", "Men", "Total"],
     "Total", ["{}–{}", "{}+"], "('000)", "Table 3. Population by age and sex"),
    (["Provincia", "Año", "Sexo", "Edad", "Población"], ["Mujeres", "Hombres", "Ambos sexos"],
     "Total", ["De {} a {} años", "{} y más años"], "(en miles)", "Población por sexo y edad"),
    (["Département", "Année", "Sexe", "Âge", "Effectif"], ["Femmes", "Hommes", "Ensemble"],
     "Ensemble", ["{} à {} ans", "{} ans ou plus"], "en milliers", "Population par sexe et âge"),
    (["Município", "Ano", "Sexo", "Idade", "Valor"], ["Mulheres", "Homens", "Total"],
     "Total", ["{} a {} anos", "{} anos ou mais"], "(milhares)", "População residente"),
    (["Kreis", "Jahr", "Geschlecht", "Alter", "Anzahl"], ["weiblich", "männlich", "Insgesamt"],
     "Insgesamt", ["{} bis unter {end} Jahre", "{} Jahre und mehr"], "in 1000", "Bevölkerung"),
    (["geo", "TIME_PERIOD", "sex", "age", "OBS_VALUE"], ["F", "M", "T"],
     "TOTAL", ["Y{}-{}", "Y_GE{}"], "(thousands)", "Population by age group"),
]  # fmt: skip
# A day in a title, a date in a label, and the years and the share of a year that they add.
DATES = [
    ("", "{}", 0, 0.0),
    ("on 1 January", "1 January {}", 0, 0.0),
    ("mid-year estimates", "mid-{}", 0, 0.5),
    ("al 30 de junio", "{}-06-30", 0, 0.5),
    ("au 1er juillet", "July 1, {}", 0, 0.5),
    ("am 31. Dezember", "31.12.{}", 1, 0.0),
    ("as at 27 May", "27/05/{}", 0, 146 / 365),
]
PLACES, YEARS, AGES = ["Norte", "Alto Valle", "Süd-Ost"], [2018, 2019], [0, 5, 10, 15, 20]
PLACE, YEAR, SEX, AGE = range(4)
TOTAL, SUBTOTAL = "total", "subtotal"


def _csv(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode()


def _xlsx(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([cell if cell != "" else None for cell in row])
    book.save(content)
    return content.getvalue()


def _xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(content)
    return content.getvalue()


def _ods(rows):
    def cell(value):
        if isinstance(value, str):
            inside = f'office:value-type="string"><text:p>{escape(value)}</text:p>'
        else:
            inside = f'office:value-type="float" office:value="{value}">'
        return f"<table:table-cell {inside}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


WORKBOOKS = {"xlsx": _xlsx, "xls": _xls, "ods": _ods}


def _merged(lines):
    """Blank each label that repeats the one before it, as long as those outside it do too."""
    found = [list(lines[0])]
    for before, line in itertools.pairwise(lines):
        same = len(
            [*itertools.takewhile(lambda pair: pair[0] == pair[1], zip(before, line, strict=True))]
        )
        found.append([""] * same + list(line[same:]))
    return found


def write(folder, random):
    """Write one table. Return its path, and its persons by (place, year, share, sex, age)."""
    names, sexes, total, ages, thousands, title = random.choice(LANGUAGES)
    day, date, later, share = random.choice(DATES)
    form = random.choice(["csv"] * 4 + [*WORKBOOKS])
    separator, in_thousands = random.choice(",;\t"), random.random() < 0.25
    where = {
        PLACE: random.choice(["rows", "rows", "across", "sections", "nowhere"]),
        YEAR: random.choice(["rows", "across", "sections", "title", "name"]),
        SEX: random.choice(["rows", "across", "across", "sections", "title", "name"]),
        AGE: random.choice(["rows", "rows", "across"]),
    }
    if "rows" not in where.values():
        where[AGE] = "rows"
    if len(sexes[0]) == 1 and where[SEX] in ("title", "sections"):
        where[SEX] = "rows"
    levels = {PLACE: PLACES, YEAR: YEARS, SEX: [0, 1], AGE: AGES}
    for dim in (PLACE, YEAR, SEX):
        if where[dim] in ("nowhere", "title", "name"):
            levels[dim] = [random.choice(levels[dim]) if dim else ""]
    truth = {key: random.randrange(3000, 99_000) for key in itertools.product(*levels.values())}
    if len(levels[SEX]) > 1 and random.random() < 0.5:
        levels[SEX] = random.choice([[2, 1, 0], [1, 0, 2]])
    levels[AGE] = random.choice([AGES, [TOTAL, *AGES], [*AGES, TOTAL], [*AGES, SUBTOTAL, TOTAL]])
    dated_labels = where[YEAR] not in ("title", "name") and random.random() < 0.5
    packs = random.random() < 0.3 and where[PLACE] != "across"

    def label(dim, level):
        if dim == AGE and level in (TOTAL, SUBTOTAL):
            return total if level == TOTAL else ages[0].format(0, 14, end=15)
        if dim == AGE:
            return ages[level == AGES[-1]].format(level, level + 4, end=level + 5)
        if dim == YEAR:
            return date.format(level) if dated_labels else level
        return sexes[level] if dim == SEX else level

    def number(key):
        groups = {TOTAL: AGES, SUBTOTAL: AGES[:3]}.get(key[AGE], [key[AGE]])
        both = [0, 1] if key[SEX] == 2 else [key[SEX]]
        count = sum(truth[key[PLACE], key[YEAR], sex, age] for sex in both for age in groups)
        flag = random.choice(flags)
        if form != "csv" and not flag:
            return count / 1000 if in_thousands else count
        if in_thousands:
            return f"{count / 1000:.4f}".replace(".", "," if separator == ";" else ".") + flag
        return f"{count:,}".replace(",", grouping) + flag

    flags = random.choice([[""], [""], [""] * 9 + ["*", " p", "¹", " (e)"]])
    grouping = random.choice(["", "", " ", "." if separator == ";" else ","])
    dims = {place: [d for d in where if where[d] == place] for place in where.values()}
    down, across, sections = (dims.get(place, []) for place in ("rows", "across", "sections"))
    random.shuffle(down)
    random.shuffle(across)
    columns = [*itertools.product(*(levels[dim] for dim in across))]
    headings = [[label(*pair) for pair in zip(across, column, strict=True)] for column in columns]
    if not across:
        headings = [[names[4]]]
    elif packs and len(across) == 2 and SEX in across:
        headings = [[" ".join(map(str, heading))] for heading in headings]
    elif random.random() < 0.6:
        headings = _merged(headings)
    stubs = [names[dim] for dim in down]
    has_codes = PLACE in down and random.random() < 0.4
    header = [[""] * (len(down) + has_codes) + list(row) for row in zip(*headings, strict=True)]
    if not across or has_codes or random.random() < 0.8:
        header[random.choice([0, -1])][: len(down) + has_codes] = ["Code"] * has_codes + stubs
    facts = [title, day * (not dated_labels), thousands * in_thousands]
    facts += [str(label(d, levels[d][0])) for d in dims.get("title", [])]
    rows = [[", ".join(filter(None, facts))], *[[]] * random.randrange(2), *header]
    fills_down, before = random.random() < 0.4, [None] * len(sections)
    for section in itertools.product(*(levels[dim] for dim in sections)):
        first = next((k for k, level in enumerate(section) if level != before[k]), 0)
        rows += [[label(*pair)] for pair in [*zip(sections, section, strict=True)][first:]]
        before, lines = section, [*itertools.product(*(levels[dim] for dim in down))]
        labels = [[label(*pair) for pair in zip(down, line, strict=True)] for line in lines]
        for line, texts in zip(lines, _merged(labels) if fills_down else labels, strict=True):
            key = {dim: levels[dim][0] for dim in levels}
            key |= dict(zip([*sections, *down], [*section, *line], strict=True))
            code = [f"K0{PLACES.index(key[PLACE])}"] if has_codes else []
            values = [number(key | dict(zip(across, c, strict=True))) for c in columns]
            rows.append([*code, *texts, *values])
    rows += random.choice([[], [[], ["1) Provisional."], ["Source: Statistics Office", "2021"]]])
    parts = [
        ("females", "males")[levels[SEX][0]] if d == SEX else levels[d][0]
        for d in dims.get("name", [])
    ]
    path = folder / f"{'_'.join(map(str, [random.choice(['population', 'table']), *parts]))}.{form}"
    path.write_bytes(_csv(rows, separator) if form == "csv" else WORKBOOKS[form](rows))
    return path, {(p, y + later, share, s, a): count for (p, y, s, a), count in truth.items()}
