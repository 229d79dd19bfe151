"""Random queries that MariaDB accepts, spelled in every way that could mislead a reader of SQL."""

import itertools
import random

TABLES = ["a", "b", "Mixed", "select", "two words", "back`quote", "1st", "café", "x$y", "window_"]
NEED_QUOTES = {"select", "two words", "back`quote"}
DECOY = "decoy"
GAPS = [" "] * 12 + [
    "\n", "\t", "/**/", f"/* FROM {DECOY} ' */", f" -- JOIN {DECOY} '\n", f"# , {DECOY} \"\n",
]
VALUES = [
    "1", "1.5e0", f"'FROM {DECOY}'", f"'it''s FROM {DECOY}'", f"'\\' FROM {DECOY} \\\\'", "'-- '",
    f'"JOIN {DECOY} \\" #"', "'/*'", "1--1", "@from", "@`from`", "x'27'", "NULL",
    "EXTRACT(YEAR FROM NOW())", "TRIM(BOTH 'x' FROM 'xax')", "SUBSTRING('abc' FROM 2 FOR 1)",
    "REPLACE('a', 'b', 'c')", "INSERT('abc', 1, 1, 'x')", "CONVERT('a' USING utf8mb4)",
]
JOINS = [
    "{} , {}", "{} JOIN {} ON {on}", "{} LEFT OUTER JOIN {} ON {on}", "{} STRAIGHT_JOIN {}",
    "{} CROSS JOIN {}", "{} RIGHT JOIN {} ON {on}",
]
SUBQUERIES = ["({}~LIMIT~1)", "EXISTS~({})", "(1~IN~({}))", "(1<ALL({}))"]
HINTS = ["", "", "", " USE INDEX (PRIMARY)", " IGNORE INDEX FOR JOIN (PRIMARY)",
         " FORCE KEY FOR ORDER BY (PRIMARY)", " USE INDEX FOR GROUP BY (PRIMARY)"]


def quoted(name):
    return "`" + name.replace("`", "``") + "`"


class Samples:
    """In the text that the methods return, "~" stands for any gap between tokens."""

    def __init__(self, seed, database):
        self._random = random.Random(seed)
        self._database = database
        self._numbers = itertools.count()

    def statement(self):
        first, *rest = self._query(self._random.randint(1, 3), []).split("~")
        return first + "".join(self._random.choice(GAPS) + part for part in rest)

    def _chance(self, probability):
        return self._random.random() < probability

    def _words(self, text):
        return self._random.choice([str.upper, str.lower, str.title])(text).replace(" ", "~")

    def _query(self, depth, common):
        if depth and self._chance(0.25):
            name = self._random.choice(["a", "b", f"c{next(self._numbers)}"])
            body = self._select(depth - 1, common)
            common = [*common, name]
            # The server does not look into a common table that nothing uses.
            return (f"{self._words('with')}~{name}~(id)~AS~({body})~SELECT~id~FROM~{name}"
                    f"~UNION~{self._select(depth - 1, common)}")
        if depth and self._chance(0.25):
            operator = self._words(self._random.choice(["union", "union all", "except"]))
            form = self._random.choice(["{}~{}~{}", "({})~{}~({})"])
            return form.format(self._select(depth - 1, common), operator,
                               self._select(depth - 1, common))
        return self._select(depth, common)

    def _select(self, depth, common):
        head = self._words(self._random.choice(["select", "select distinct",
                                                "select straight_join"]))
        column = self._random.choice([f"{self._value(depth, common)}~AS~id~", "1e0", "1.5"])
        text = f"{head}~{column}{self._words('from')}~{self._sources(depth, common)}"
        if self._chance(0.4):
            text += f"~{self._words('where')}~{self._value(depth, common)}~IS~NULL"
        if self._chance(0.2):
            text += "~GROUP~BY~1~,~NOW()"
        return text

    def _value(self, depth, common):
        if depth and self._chance(0.4):
            return self._random.choice(SUBQUERIES).format(self._select(depth - 1, common))
        return self._random.choice(VALUES)

    def _sources(self, depth, common):
        text = self._source(depth, common)
        for _ in range(self._random.choice([0, 0, 1, 2])):
            text = self._random.choice(JOINS).replace(" ", "~").format(
                text, self._source(depth, common), on=f"{self._value(depth, common)}~IS~NULL")
        return text

    def _source(self, depth, common):
        alias = self._random.choice(["~AS~", "~"]) + f"t{next(self._numbers)}"
        if depth and self._chance(0.2):
            return f"({self._select(depth - 1, common)}){alias}"
        if depth and self._chance(0.15):
            return f"({self._sources(depth - 1, common)})"
        name = self._random.choice(TABLES)
        spelled = quoted(name) if name in NEED_QUOTES or self._chance(0.3) else name
        if self._chance(0.3):
            spelled = self._random.choice([f"{self._database}.", f"`{self._database}`~.~"])
            spelled += quoted(name)
        elif name in common:
            return spelled + alias
        text = spelled + alias + self._random.choice(HINTS).replace(" ", "~")
        return f"/*! {text.replace('~', ' ')} */" if self._chance(0.05) else text
