# The words in which tables are written: English, Spanish, French, Portuguese and German, and the
# codes of Eurostat, SDMX, the UN, the WHO, the HMD and the R packages.
#
# A list of names is separated by spaces, and is compared with a whole cell without its case,
# accents, spaces or punctuation. A pattern is a regular expression, in which a line break separates
# alternatives. It is searched for as whole words in `vocabulary.words` of a cell.

columns:  # names of the columns that label a value, best first
  location: >-
    location regionsubregioncountryorarea name place county ctyname countyname municipality
    municipio municipios commune gemeinde kreis concelho canton district distrito province provincia
    provincias departamento departement state stname statename estado bundesland uf entidad
    entidadfederativa unidadedafederacao comunidadautonoma comunidadesyciudadesautonomas region
    regiao country countryname countryorarea popname entity geography geographicarea
    geographicareaname areaname referencearea geopoliticalentity territory territorio territoire
    nombre nom nome lugar ort gebiet pais pays land geo refarea area
  code: >-
    locid locationid locationcode iso31661numericcode countrycode regcode iso3 iso3code
    iso3alphacode iso2 iso code areacode geocode codigo fips geoid
  year: >-
    year time timeperiod timelabel period referencedate refdate date censusdate ano anio annee jahr
    periodo periode fecha data datum stichtag zeit yr
  sex: sex gender sexo sexe geschlecht genero
  age: >-
    age agegrp agegroup ages agegroups agelabel ageclass ageband edad edades edadsimple grupodeedad
    gruposdeedad groupedage groupedages agerevolu idade grupoetario grupodeidade faixaetaria alter
    altersgruppe altersgruppen altersjahre agestart agegrpstart startingage x
  indicator: >-
    indicatorname indicator seriesname indicde indicador indicateur indikator measure variable
    funciones
  unit: unit units uom unitmeasure unitofmeasure scalarfactor powercode unidad unite unidade einheit
  power: unitmult powercodecode
  variant: variant variante scenario
  kind: loctypename
  ignore: >-
    index id sortorder notes note nota notas remarks comment comments footnote footnotes
    valuefootnotes footnoteseqid flag flags flagcodes obsflag obsstatus confstatus status symbol
    terminated decimals vector coordinate dguid uomid scalarid dataflow structure structureid
    structurename action lastupdate freq frequency timefrequency iso2code iso2alphacode sdmxcode
    loctypeid parentid parentcode varid variantid midperiod timemid timeid timecode sexid ageid
    ageend endingage maxage agegrpspan ageinterval openinterval indicatorid indicatorcode
    seriescode indicatorshortname sourceyear author categoryid estimatetypeid estimatemethodid
    unitcode referenceperiod referenceperiodcode sumlev yearofbirth birthyear anneedenaissance
    geburtsjahr anodenacimiento anodenascimento lower upper

labels:
  female: >-
    female females f women woman w fe fmle sexfmle girls mujer mujeres femenino femme femmes feminin
    mulher mulheres feminino weiblich frauen frau
  male: >-
    male males m men man ma mle sexmle boys h hombre hombres varon varones masculino homme hommes
    masculin homem homens mannlich maennlich manner maenner mann
  both: >-
    both bothsexes bothsexescombined b btsx sexbtsx persons people allpersons ambossexos ambos
    ambosossexos lesdeuxsexes deuxsexes hm mf beidegeschlechter menandwomen malesandfemales
  total: >-
    total totals tot t all allages totalallages grandtotal sum totale totales todos todas
    totalgender totalsex totalage
    todaslasedades todasasidades ensemble tousages touslesages insgesamt gesamt zusammen summe
  nation: >-
    national nation nacional totalnacional totalpais totaldelpais wholecountry allregions
    allprovinces allplaces
  unknown: >-
    unknown unk u notstated notknown notreported notspecified unspecified ns ageunknown unknownage
    agenotstated desconocido desconocida edaddesconocida noespecificado noespecificada
    sinespecificar nodeclarada noconsta ignorado ignorada idadeignorada inconnu inconnue ageinconnu
    nondeclare unbekannt alterunbekannt ohneangabe
  urban: urban urbano urbana urbain urbaine stadtisch
  rural: rural rurale landlich
  preferred: complet ageincompletedyears  # of a breakdown that has no total
  central: estimate estimates medium mediumvariant median medianpi bsl baseline
  "yes": yes y true t 1 si oui sim ja
  "no": no n false f 0 non nao nein

missing: ["", ".", "..", "...", "....", ":", na, n/a, "#n/a", n.a., n.d., nd, nan, "null", x, /]
nil: ["-", "--", nil]

months: [
  "jan(?:uary|vier|v|eiro|uar)?|ene(?:ro)?", "feb(?:ruary|rero|ruar)?|fev(?:rier|ereiro|r)?",
  "mar(?:ch|zo|s|co|z)?", "apr(?:il)?|abr(?:il)?|avr(?:il)?", "mayo?|maio?",
  "jun(?:e|io|ho|i)?|juin", "jul(?:y|io|ho|i)?|juil(?:let)?", "aug(?:ust)?|ago(?:sto)?|aout",
  "sep(?:t|tember|tiembre|tembre)?|set(?:embro|iembre)?",
  "oct(?:ober|ubre|obre)?|okt(?:ober)?|out(?:ubro)?", "nov(?:ember|iembre|embre|embro)?",
  "dec(?:ember|embre)?|dic(?:iembre)?|dez(?:embro|ember)?",
]

moments:  # the share of the year that has passed
  0.0: |
    (?:start|beginning) of (?:the )?year|jahresanfang|debut d'annee|inicio del? ano
  0.5: |
    mid[- ]?year|mid(?=[- ]?\d{4})|mitad del? ano|mediados de(?:l? ano)?|meio do ano
    milieu d(?:e l)?'annee|mi-annee|jahresmitte|annual[- ]jun\w*|mye
    (?:mean|average) (?=population)|(?<=population )moyenne|jahresdurchschnitt
  1.0: |
    end[- ]of[- ](?:the )?year|year[- ]end(?!ed|ing)|end(?=[- ]\d{4})|jahresende|fin d'annee
    fin(?:al)? d[eo]l? ano|annual[- ]dec\w*

ages:  # phrases, in this order, and the signs that stand for them
  "<1": |
    in (?:the )?(?:1 st|first) year|0 ?- ?11 (?:months|meses|mois)
  "+": |
    (?:and|or|&|y|o|et|ou|e|und|oder|u\.) ?(?:over|older|above|more|up(?:wards)?|mas|plus|mais|mehr|alter|\+)
    plus(?! de)|en adelante
  "≤": |
    (?:and|or|y|o|et|ou|e|und|oder) (?:under|less|younger|below|menos|moins|junger|weniger)
    (?<=y )le|<=|up to|hasta
  "≥": |
    (?<=y )ge|>=|ab(?= \d)
  "<": |
    (?:(?:to|bis|a|and|-) ?)?(?:under|less than|below|unter|menos de|moins d[e']|menor(?:es)?(?: de| que)?|lt)
  ">": |
    over|above|more than|mas de|mayor(?:es)? de|plus de|mais de|uber|gt
  "-": |
    to|bis|a|ate|t|through
  "1": |
    one|un|um|einem
  "": |
    years?|yrs?|old|aged?|ages|anos?|ans?|jahren?|jahr|-? ?jahriger?|de|from|von|y|x|edad|idade

units:  # what a number is multiplied by
  0.00001: |
    (?:per|por|pour|je|pro) (?:cada )?100[,. ]?000
  0.001: |
    (?:per|por|pour|je|pro) (?:cada )?(?:1[,. ]?000|thousand|mil|mille|tausend)|‰|promille
  0.01: |
    (?:per|por|pour|je|pro) (?:cada )?100
  1000.0: |
    (?<!nearest )thousands?|ths|'000(?: s)?|000 s|\(000\)|(?:in|x) ?1[,. ]?000|\(1[,. ]?000(?: s)?\)
    1[,. ]?000 (?:persons|personen)|en miles|miles de|\(miles\)|^miles$|milliers|milhares|tausend|tsd
    mil (?:pessoas|habitantes)
  1000000.0: |
    (?<!per )millions?|millones|milhoes|millionen
  1.0: |
    (?:per|por|par|je|pro) (?:woman|person(?:-year)?|mujer|femme|mulher|frau|girl)
    ^(?:units|nr|number|persons)$

rewrite:  # names that run words together
  '(pop|mx|mig|migration|e 0|\blex|deaths?) ?(f|female)(?=\b|proj)': ' \1 female '
  '(pop|mx|mig|migration|e 0|\blex|deaths?) ?(m|male)(?=\b|proj)': ' \1 male '
  '\b(pop|deaths?)tot(?:al)?\b': '\1 total'
  '\bfltper\b': female life table
  '\bmltper\b': male life table
  '\w*(asfr|tfr) ?rr\b': '\1'
  '\bpopest(?:imate)?\b': population
  '^l$': lx
  '^q$': qx

quantities:  # the first that is found holds
  fertility_shares: |
    percent ?asfr|pasfr|percentage age.specific fertility
  percent: |
    percent\w*|per cent|%|pct|pc|proportions?|shares?|porcent\w*|pourcent\w*|prozent|anteil
  child_mortality: |
    child mortality|under.?(?:five|5) mortality(?: rate)?|^under.?five|u 5 mr|5 q 0|q 5
    mortality rate,? under.?5|mortalidad (?:en|de) la ninez|mortalite infanto.juvenile
  adult_mortality: |
    adult mortality|45 q 15|mortalidad adulta|mortalite adulte
  internal_migration: |
    (?:internal|domestic|inter.?(?:regional|provincial|state)) (?:migra(?:tions?|nts)|moves)
    migra(?:cion|ciones|cao|coes) (?:internas?|interior(?:es)?|interprovincial(?:es)?)
    migrations? (?:internes?|interregionales?|interprovinciales?)|binnenwanderung\w*
  other: |
    density|densi[dt]\w+|growth|change|doubling|(?:median|mean|average) age|age (?:median|moyen)
    edad medi\w+|idade medi\w+|durchschnittsalter|crude|brut[ao]?|dependency|reproduction
    migration rate|ta[sx]a de migra\w+|taux de migration|infant (?:mortality|deaths)|infantile?
    (?:im|e)migra\w+|inmigra\w+|broad age|select(?:ed)? age|est(?:imates)? ?base
    census \d{4} pop|lexis triangles?|cohort \d+ x \d+|birth order|general fertility
    life expectancy at (?:exact )?(?:age )?[1-9]\d*|n lx|(?:n ?)?[dtpsa] ?x|person.years lived
    (?:tot)?pyliv(?:ed)?|probsurv|numberdying|surviv(?:al|ing)|[dtpsa]\(x(?:, ?n)?\)|pop sex ratio
    population sex ratio|mortality rate 1 to 4|agemoth|medagemoth
  sex_ratio: |
    srb|sex ?ratio ?at ?birth|(?:razon|relacion|indice|rapport) de masculini\w+ (?:al|a la) na\w+
    razao de sexos? ao nascer|geschlechterverhaltnis bei (?:der )?geburt
  ratio: |
    sex ?ratios?|(?:razon|relacion|indice|rapport) de masculini\w+|razao de sexos?
    geschlechterverhaltnis
  tfr: |
    tfr|total ?fertility(?: ?rates?)?|fertility rate, total|children per woman|totferrt|tgf|isf|icf
    tasa (?:global|total) de fecundidad|indic\w+ (?:conjoncturel|synthetique|coyuntural|sintetico) de fecondite
    indic\w+ (?:coyuntural|sintetico) de fecundidade?|taxa de fecundidade total
    zusammengefasste geburtenziffer
  fertility: |
    asfr|(?:age.specific )?fertility(?: ?rates?)?|frate|fecundidade?|fecondite|geburtenziffern?
    fertilitat|births per|birth rates?
  e0: |
    e 0(?: per)?|lex|lifexp|mlexpec|life ?expectancy(?: ?at ?birth)?|expectation of life|ex|e\(x\)
    esperan[zc]a de vida(?: al nacer| ao nascer)?|esperance de vie(?: a la naissance)?
    expectativa de vida|lebenserwartung(?: bei geburt)?
  qx: |
    n? ?qx|q ?\(x(?:, ?n)?\)|probability of (?:dying|death)|probdeath|quotients? de mortalite
    probabilidade? de (?:muerte|morir|morte)|sterbewahrscheinlichkeit
  lx: |
    lx|l ?\(x\)|survivors|supervivientes|sobrevivi?entes|survivants|uberlebende
  mortality: |
    n? ?mx|m ?\(x(?:, ?n)?\)|(?:central )?death ?rates?|deaths per|mortality|life ?tables?|bltper
    mlifetable|mortalidade?|mortalite|sterblichkeit|sterbe(?:tafel|ziffern?|raten?)
  household_deaths: |
    household deaths
  deaths: |
    deaths?|magec|defunciones|muertes|deces|obitos|gestorbene|sterbefalle
  exposure: |
    exposures?(?: to risk)?|person.?years|exposicion|exposition|exposicao
  migration: |
    (?:net.?)?(?:number of )?(?:mig|migrations?|migrants)|cnmigrat|saldo(?: migratorio)?
    migracion(?: neta)?|migracao|solde(?: migratoire)?|wanderung(?:ssaldo|en)?
  children_ever_born: |
    children ever born
  births: |
    births|nacimientos|naissances|nascimentos|nascidos vivos|geburten|lebendgeborene
  enumeration: |
    enumeration|undercount|pes
  completeness: |
    completeness
  orphanhood: |
    orphanhood
  siblings: |
    siblings
  crises: |
    cris[ie]s
  hiv: |
    hiv
  population: |
    t?populations?|pops?|popproj|pjan\w*|residents|inhabitants|census(?:es)?|poblacion|habitantes
    censos?|habitants|recensements?|populacao|bevolkerung\w*|bevoelkerung\w*|einwohner\w*|zensus

filler: |  # words that add nothing to a heading
  values?|obs|observation|counts?|number|num|no|persons?|people|estimates?|estimated|resident|size
  total|all|sex(?:es)?|both|combined|groups?|by|of|as|at|on|in|the|and|for|per|year|single|annual
  specific|complete|abridged|live|central|provisional|final|revised|yr|proj|med|[pre]
  valor|valeur|wert|anzahl|nombre|numero|cantidad|effectifs?|personas|personnes|pessoas|personen
  del?|du|des|d|la|el|al|au|en|em|am|por|par|nach|und|et|sexos?|sexe|ambos|geschlecht|stichtag
  insgesamt|zusammen|ensemble|totale|residente|alter|rates?|tasas?|taux|taxas?|especificas?

ends:  # of a move between two places, in the headings of internal migration
  origin: |
    origins?|orig|from|sending|previous|origen|procedencia|desde|origine|depart|anterieure?|origem
    herkunft\w*|fortzug\w*|^von|^de$
  destination: |
    destinations?|dest|to|receiving|current|destino|hacia|arrivee|vers|actuel(?:le)?|ziel\w*
    zuzug\w*|^nach|^para$|^a$
  neither: |  # a heading with one of these names no place
    age[ds]?|years?|period|date|edad|ano|idade|annee|alter|jahr|\d+ to \d+
  elsewhere: |
    totals?|unknown|abroad|foreign|other countries|not stated|extranjero|no consta|etranger
    inconnue?|estrangeiro|ausland|unbekannt|insgesamt
  movers: |
    flows?|moves|movers|flujos?|migrantes|movimientos|flux|fluxos?|umzuge

rate: |
  rates?|tasas?|taux|taxas?|ziffer
age_reached: |
  age reached|reach|age atteint|edad alcanzada|geburtsjahrmethode
stamp: |  # from here on, a line of a title says when or from what the table was made
  last (?:modified|updated?)|updated|extracted|downloaded|released?|published|created|generated
  accessed|retrieved|based on|citation|source|fuente|fonte|quelle|stand:|©|copyright|revision
  actualiza\w+|mise a jour|erstellt
remark: |  # how a line under a table begins
  (?:sources?|notes?|fuentes?|notas?|fontes?|quelle|anmerkung\w*|champ|lecture|stand|units?) ?:
  footnote|©|#|_{3}

# A table is a source's if it has all the `names` in one of its sets of headings, or if its title or
# first row has the pattern `mark`. Any `codes` must be the form of its code column. Then its units
# and the `moment` of its populations hold wherever the table does not state them.
sources:
  the UN's Data Portal:
    names: [indicatorid locationid, indicatorname time value]
    un: true
    moment: 0.5
    units: {fertility: 0.001}
  the UN:
    names: [locid, regionsubregioncountryorarea, iso31661numericcode]
    un: true
    moment: 0.5
    units: {population: 1000, migration: 1000, deaths: 1000, fertility: 0.001}
    columns: {type: kind}
  the UN's R packages:
    names: [countrycode]
    codes: '\d+'
    r_table: true
    un: true
    units: {population: 1000, migration: 1000}
  bayesPop:
    names: [regcode]
    r_table: true
    units: {population: 1000, migration: 1000}
  the HMD or HFD:
    mark: 'last modified'
    columns: {female1: female, male1: male, total1: total, female2: ignore, male2: ignore, total2: ignore}
  the World Bank:
    names: [countryname countrycode indicatorname, countryname countrycode seriesname]
    moment: 0.5
  Our World in Data:
    names: [entity code year]
    moment: 0.5
  the US International Database:
    names: [countrycode countryname year population, countrycode countryname year maxage,
            countrycode countryname year fertilityrate1519]
    codes: '[A-Z]{2}'
    moment: 0.5
    units: {fertility: 0.001}
  the US Census Bureau:
    mark: 'popest(imate)?\d'
    moment: 0.5
    sexes: {"0": both, "1": male, "2": female}
  the OECD:
    names: [powercode]
    mark: 'oecd\.\w+'
    moment: 0.5
  Statistics Canada:
    names: [refdate dguid]
    moment: 0.5
  Eurostat:
    mark: 'estat:|\\time'
    places: {EL: Greece, UK: United Kingdom}
  PopulationPyramid.net:
    names: [age m f]
    file: '[^\d_]+-\d{4}\.csv'
    quantity: population
    moment: 0.5
