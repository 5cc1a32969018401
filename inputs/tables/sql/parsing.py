"""Cuts sqlglot's tree of an expression into single operations.

polars copies an operand wherever it needs it twice, so a whole expression can cost it twice as much for each level.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from sqlglot import Dialect, TokenType, exp
from sqlglot.errors import SqlglotError

from matricula.inputs.errors import quoted, refusal

QUOTED = r"""('(?:[^']|'')*'|"(?:[^"]|"")*")"""
SUBQUERY = r"(?i)\b(select|with|values|table|union)\b|\(\s*from\b"
OTHER_QUOTING = r"""--|/\*|[`$#;'"]"""
SLOT = r'"#([0-9]+)"'
CALL = "polars_"
"""Put before a function's name, so that sqlglot does not take it for one of its own and translate it."""
DIALECT = Dialect.get_or_raise("duckdb")
"""It reads polars' operators, and puts blanks last in either direction."""
OWN_SYNTAX = (
    r"and|or|not|in|is|case|when|then|else|end|as|from|for|between|i?like|rlike|regexp|distinct|over|by|where|filter"
    r"|any|all|cast|try_cast|extract|substring|trim|position|normalize"
)
"""The words that may stand before a bracket without being an ordinary function."""
PARTS = (exp.Order, exp.Ordered, exp.Where, exp.Distinct)
"""They hold operands, and are none themselves."""
WORDS = (exp.WindowSpec, exp.Var, exp.DataType, exp.Identifier)
WRAPPERS = (exp.Window, exp.Filter, exp.WithinGroup, exp.IgnoreNulls, exp.RespectNulls)
Role = Literal["argument", "order", "partition", "filter"]


@dataclass(frozen=True)
class Operation:
    """It takes its operands from the results of the operations before it, as in postfix notation."""

    name: str
    """The function's, or else sqlglot's key for the operator."""
    node: exp.Expr
    sql: str
    """With a SLOT for each operand."""
    roles: tuple[Role, ...]


def operations_of(sql: str, by: str, at: str, headers: set[str]) -> list[Operation]:
    """`by` is the key that holds the expression, and `at` its table's."""
    pieces = re.split(QUOTED, sql)
    outside = " ".join(pieces[0::2])
    # A subquery can name a file, and polars opens it while parsing. Other ways of quoting could hide one.
    if re.search(SUBQUERY, outside):
        fix = "Use this table's columns only. Put a header such as Values or Table in double quotes."
        raise refusal(at, f"{by} has a subquery, and an expression sees only its own table", fix)
    if stray := re.search(OTHER_QUOTING, outside) or re.search(r"""\\['"]""", sql):
        fix = "Put text in single quotes and headers in double ones, close each, and leave out comments."
        raise refusal(at, f"{by} has a stray {quoted(stray[0])}", fix)
    pieces[0::2] = [piece.replace("<=>", " IS NOT DISTINCT FROM ") for piece in pieces[0::2]]
    for names in (set(), headers):  # A header may be one of sqlglot's keywords.
        try:
            return _postfix(_tree(f"({''.join(pieces)})", names))
        except (SqlglotError, ValueError, RecursionError) as error:
            if isinstance(error.__cause__ or error, RecursionError):
                fix = "Give its inner parts names under 'compute'."
                raise refusal(at, f"{by} is nested too deeply", fix) from None
    fix = """Write SQL, like 0.6 * "Written exam" + Interview. A header with spaces needs double quotes."""
    raise refusal(at, f"{by}, {quoted(sql)}, cannot be read", fix)


def _tree(sql: str, headers: set[str]) -> exp.Expr:
    tokens = DIALECT.tokenize(sql)
    kinds = [None, *(token.token_type for token in tokens), None]
    for before, token, after in zip(kinds, tokens, kinds[2:], strict=False):
        word = token.text.lower()
        if token.token_type == TokenType.STRING or not word.isidentifier() or re.fullmatch(OWN_SYNTAX, word):
            continue
        if before in (TokenType.ALIAS, TokenType.DCOLON):
            if token.token_type == TokenType.DECIMAL and after != TokenType.L_PAREN:
                token.token_type = TokenType.DOUBLE  # The dialect would cut it to three places.
        elif after == TokenType.L_PAREN and word != "group":
            token.token_type, token.text = TokenType.VAR, CALL + word
        elif word == "array" and after == TokenType.L_BRACKET:
            token.token_type = TokenType.PLUS  # It means nothing, and doubles sqlglot's time at each level.
        elif word in headers or after == TokenType.L_BRACKET:
            token.token_type = TokenType.IDENTIFIER
    (tree,) = DIALECT.parser().parse_into(exp.Condition, tokens, sql)
    if tree is None:
        raise ValueError(sql)
    return tree


def _postfix(tree: exp.Expr) -> list[Operation]:
    operations, waiting = [], [tree]
    while waiting:
        node = _without_any(waiting.pop().unnest())
        if isinstance(node, exp.Alias | exp.Query | exp.Star) or (isinstance(node, exp.Column) and node.table):
            raise ValueError(node.key)
        if isinstance(node, exp.In) and not node.expressions:
            raise ValueError(node.key)
        operands = list(_operands(node, "argument"))
        for number, (operand, _) in enumerate(operands):
            operand.replace(exp.column(f"#{number}", quoted=True))
        waiting += [operand for operand, _ in operands]
        core = node
        while isinstance(core, WRAPPERS):
            core = core.this
        if isinstance(core, exp.Anonymous):
            if not (core.name.startswith(CALL) and core.name.isidentifier()):
                raise ValueError(core.name)
            core.set("this", core.name.removeprefix(CALL))
        name = core.name if isinstance(core, exp.Anonymous) else core.key
        operations.append(Operation(name, node, node.sql("postgres"), tuple(role for _, role in operands)))
    return operations[::-1]


def _without_any(node: exp.Expr) -> exp.Expr:
    if not (isinstance(node, exp.EQ) and isinstance(node.expression, exp.Any)):
        return node
    if isinstance(among := node.expression.this.unnest(), exp.Array):
        return exp.In(this=node.this, expressions=among.expressions)
    return exp.Anonymous(this=f"{CALL}array_contains", expressions=[among, node.this])


def _operands(node: exp.Expr, role: Role) -> Iterator[tuple[exp.Expr, Role]]:
    """In the order in which they are written."""
    for child in sorted(node.iter_expressions(), key=lambda each: list(node.arg_types).index(each.arg_key or "this")):
        own: Role = role
        if child.arg_key == "partition_by":
            own = "partition"
        elif isinstance(child, exp.Where):
            own = "filter"
        elif isinstance(child, exp.Ordered) and not isinstance(node.parent, exp.WithinGroup):
            own = "order"
        if _stays(child, node):
            continue
        is_wrapped = isinstance(node, WRAPPERS) and child is node.this
        if is_wrapped or child.arg_key == "ifs" or isinstance(child.unnest(), PARTS):
            yield from _operands(child, own)
        else:
            yield child, own


def _stays(child: exp.Expr, node: exp.Expr) -> bool:
    """Whether it is a part of the operation's own wording."""
    if isinstance(child.unnest(), exp.Interval):
        return isinstance(node, exp.Add | exp.Sub)  # A month has no length until it is added.
    if isinstance(child, exp.Star):
        return node.name == f"{CALL}count"
    is_tested = isinstance(node, exp.Is) and child is node.expression
    return is_tested or isinstance(child, WORDS) or isinstance(node, exp.Interval)
