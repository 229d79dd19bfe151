"""Random rows, and random searches that know their own SQL. Nothing here is shared with the
product: the SQL is the search as it was drawn, with its NOTs and brackets, not its normal form."""

from dataclasses import dataclass, field, replace

from stack.mysql import FOLDER as MYSQL

COLLATIONS = {
    "title": "utf8mb4_general_ci",
    "author": "utf8mb4_unicode_ci",
    "code": "utf8mb4_bin",
    "note": "utf8mb4_0900_ai_ci" if MYSQL else "utf8mb4_uca1400_ai_ci",
    "label": "utf8mb4_0900_bin" if MYSQL else "utf8mb4_general_nopad_ci",
    "place": "utf8mb4_unicode_520_ci",
    "german": "utf8mb4_german2_ci",  # which the evaluator does not know
}
ORDERED = {
    "price": "decimal(8,2)", "stock": "int", "serial": "bigint", "published": "date",
    "seen": "datetime(3)",
}
FIELDS = ["id", *COLLATIONS, *ORDERED, "kind"]
KINDS = ["used", "new", "rare"]

SCHEMA = "CREATE TABLE items (id INT PRIMARY KEY, {}, {}, kind ENUM({}), {})".format(
    ", ".join(f"{name} VARCHAR(120) COLLATE {each}" for name, each in COLLATIONS.items()),
    ", ".join(f"{name} {each}" for name, each in ORDERED.items()).replace(
        "bigint", "bigint unsigned"),
    ", ".join(map(repr, KINDS)),
    ", ".join(f"KEY ({name})" for name in (*COLLATIONS, *ORDERED)),
)
PLACEHOLDERS = {name: "?" for name in FIELDS} | {
    name: "CAST(? AS DECIMAL(38,2))" for name in ("id", "price", "stock", "serial")
}
DECLARATION = "\n".join([
    "field id integer key",
    *(f"field {name} text {each}" for name, each in COLLATIONS.items()),
    *(f"field {name} {each}" for name, each in ORDERED.items()),
    "field kind other",
    "parameter where filter",
    "parameter q keywords title author",
    "parameter w words note",
    "parameter starts starts author",
    "parameter cost range price",
    "parameter counts list stock",
    "parameter except not in code",
    "parameter sort order",
    "parameter show fields",
    "parameter page page",
    "parameter size page_size",
    "format json",
])

WORDS = [
    "a", "A", "á", "ab", "Ab", "äb", "ae", "æ", "b", "ss", "ß", "s", "Straße", "strasse", "œ", "oe",
    "é", "e", "ø", "o", "ł", "l", "ı", "İ", "i", "50%", "a_b", "a\\b", "\\", "%", "_", "it's", "-",
    "ё", "е", "й", "И", "σ", "ς", "書", "中", "…", "...", "z", "0", "a\tb", "<b>", "x\u00a0y",
]
ODD_WORDS = ["😀", "😁", "e\u0301", "한", "\u200b", "ǆ"]


def quote(text):
    return "'" + text.replace("\\", "\\\\").replace("'", "''").replace("\t", "\\t") + "'"


def escape(text):
    return text.replace("\\", "\\\\").replace("%", "\\%").replace("_", "\\_")


@dataclass(frozen=True)
class Search:
    filters: tuple = ()  # of (as typed, SQL)
    inputs: dict = field(default_factory=dict)  # name: (as typed, SQL)
    order: tuple = ()  # "price" or "-price"
    shown: tuple = tuple(FIELDS)
    page: int = 1
    size: int = 20

    def parameters(self):
        return {name: typed for name, (typed, _) in self.inputs.items()} | {
            "where": " AND ".join(typed for typed, _ in self.filters),
            "sort": ",".join(self.order), "show": ",".join(self.shown),
            "page": self.page, "size": self.size,
        }

    def sql(self, hint=""):
        conditions = [f"({sql})" for _, sql in [*self.filters, *self.inputs.values()]]
        terms = [*self.order, "-id" if self.order and self.order[-1][0] == "-" else "id"]
        order = ", ".join(term.lstrip("-") + " DESC" * (term[0] == "-") for term in terms)
        where = " AND ".join(conditions) or "TRUE"
        return f"SELECT id FROM items {hint} WHERE {where} ORDER BY {order}"


class Draws:
    def __init__(self, random):
        self.random = random
        self.pick = random.choice

    def chance(self, share):
        return self.random.random() < share

    def word(self):
        return self.pick(ODD_WORDS if self.chance(0.002) else WORDS)

    def text(self):
        words = [self.word() for _ in range(self.pick([0, 1, 1, 1, 2, 2, 3]))]
        return self.pick([" ", " ", ""]).join(words) + self.pick(["", "", "", " ", "  ", "\t"])

    def constant(self, name, stored=False):
        """A value as it is typed; one that is not `stored` may lie between the field's own."""
        number = self.random.randint
        if name in COLLATIONS:
            return self.text()
        if name == "kind":
            return self.pick(KINDS)
        if name == "price":
            fractions = ["00", "10", "99"] + ([] if stored else ["995", "001"])
            return f"{number(-2, 12)}.{self.pick(fractions)}"
        if name == "serial":
            return str(self.pick([0, 2**53, 2**63 - 2, 2**64 - 4]) + number(0, 3))
        if name in ("id", "stock"):
            return str(number(-3, 9)) + ("" if stored or self.chance(0.9) else ".5")
        day = f"{number(1999, 2001)}-{self.pick(['01-01', '02-28', '12-31'])}"
        return day if name == "published" else f"{day} {self.pick(['00:00:00', '23:59:59.999'])}"

    def row(self, key):
        values = [
            "NULL" if self.chance(0.1) else quote(self.constant(name, True)) for name in FIELDS[1:]
        ]
        if self.chance(0.002):
            values[FIELDS.index("published") - 1] = "'0000-00-00'"
        return f"({key}, {', '.join(values)})"

    def literal(self, name, value=None):
        value = self.constant(name) if value is None else value
        if name in ("id", "price", "stock", "serial"):
            return value, value
        return "'" + value.replace("'", "''") + "'", quote(value)

    def pattern(self):
        pieces = ["%", "%", "%", "_", escape(self.word()), escape(self.word()), self.word(), " "]
        return "".join(self.pick(pieces) for _ in range(self.random.randint(1, 4)))

    def predicate(self):
        known = [name for name in (*COLLATIONS, *ORDERED) if name != "german"]
        name = self.pick(["german", "kind"] if self.chance(0.04) else known)
        negation = self.pick(["", "", "NOT "])
        form, values = self.pick([
            *((f"{test} {{}}", 1) for test in ("=", "<>", "<", "<=", ">", ">=")),
            (negation + "IN ({}, {}, {})", 3), (negation + "BETWEEN {} AND {}", 2),
            (f"IS {negation}NULL", 0),
        ])
        literals = [self.literal(name) for _ in range(values)]
        if name in COLLATIONS and self.chance(0.45):
            form, literals = negation + "LIKE {}", [self.literal(name, self.pattern())]
        return tuple(f"{name} {form.format(*(each[i] for each in literals))}" for i in (0, 1))

    def formula(self, depth=2):
        if not depth or self.chance(0.65):
            return self.predicate()
        one, other = self.formula(depth - 1), self.formula(depth - 1)
        form = self.pick(["({} OR {})", "({} OR {})", "({} AND {})", "NOT ({} OR {})",
                          "NOT ({} AND {})"])
        return tuple(form.format(one[i], other[i]) for i in (0, 1))

    def keyword(self, name):
        word = self.word()
        if name == "w":
            found = f"CONCAT(' ', note, ' ') LIKE {quote(f'% {escape(word)} %')}"
        else:
            found = " OR ".join(f"{each} LIKE {quote(f'%{escape(word)}%')}"
                                for each in ("title", "author"))
        typed = word if word.isalnum() else f'"{word}"'
        if self.chance(0.2):
            return f"-{typed}", f"({found}) IS NOT TRUE"
        return typed, f"({found})"

    def add_input(self, search):
        name = self.pick(["q", "q", "w", "starts", "cost", "counts", "except"])
        if name in ("q", "w"):
            typed, sql = self.keyword(name)
            if self.chance(0.2):
                other = self.keyword(name)
                typed, sql = f"({typed} OR {other[0]})", f"({sql} OR {other[1]})"
            before = search.inputs.get(name, ("", "TRUE"))
            made = f"{before[0]} {typed}", f"{before[1]} AND {sql}"
        elif name == "starts":
            word = self.word()
            made = word, f"author LIKE {quote(escape(word) + '%')}"
        elif name == "cost":
            low, high = sorted((self.constant("price") for _ in "lh"), key=float)
            made = f"{low}..{high}", f"price BETWEEN {low} AND {high}"
        elif name == "counts":
            counts = ", ".join(self.constant("stock") for _ in range(self.random.randint(1, 5)))
            made = counts, f"stock IN ({counts})"
        else:
            codes = [self.word(), self.word()]
            made = codes, f"code NOT IN ({', '.join(map(quote, codes))})"
        return replace(search, inputs=search.inputs | {name: made})

    def refine(self, search):
        roll = self.random.random()
        if roll < 0.4:
            return replace(search, filters=(*search.filters, self.formula()), page=1)
        if roll < 0.65:
            return self.add_input(replace(search, page=1))
        if roll < 0.85:
            names = self.random.sample(FIELDS, self.pick([1, 1, 2]))
            names = names[:names.index("id") + 1] if "id" in names else names
            return replace(search, order=tuple(self.pick(["", "-"]) + name for name in names))
        if roll < 0.9:
            return replace(search, shown=tuple(self.random.sample(FIELDS, 3)))
        return replace(search, page=self.pick([1, 2, 3, 9]), size=self.pick([1, 7, 20, 100]))

    def searches(self):
        """Visits without end: a search, and then refinements of it or of each other."""
        while True:
            visit = [Search((self.formula(),)) if self.chance(0.7) else self.add_input(Search())]
            for _ in range(self.random.randint(0, 9)):
                visit.append(self.refine(self.pick(visit[-3:])))
            yield from visit
