"""What a chapter shows: prose, tables and figures made from the run.

Each call gives an ordinary notebook output, which reads well in Jupyter. The book numbers them.
"""

from wppkit.page.chapter import begin, compare, header, one_country
from wppkit.page.models import against_un, convergence
from wppkit.page.outputs import SAMPLED, agree, check, conclude, figure, png, save, say, table
from wppkit.page.questions import answers
from wppkit.page.words import amount, count, listing, name, text

__all__ = [
    "SAMPLED",
    "against_un",
    "agree",
    "amount",
    "answers",
    "begin",
    "check",
    "compare",
    "conclude",
    "convergence",
    "count",
    "figure",
    "header",
    "listing",
    "name",
    "one_country",
    "png",
    "save",
    "say",
    "table",
    "text",
]
