"""Read one piece of a formula, such as `s(depth, k=20)`, into an Atom."""

import ast
import math
import re
from collections.abc import Callable

from engine.arithmetic.expression import Expression
from engine.errors import InputError
from engine.models.formula.call import FormulaCall
from engine.wording import alternatives

# Only those that R has too, and with the same meaning, since a fit is also written out as an R script.
_FUNCTIONS = ("log", "log10", "sqrt", "exp", "abs", "floor", "cos", "sin", "I")
_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_USAGE = {
    "factor": "factor(zone)",
    "bin": "bin(depth, 25), with a width above zero",
    "poly": "poly(depth, 3), with a whole degree from 1 to 12",
    "offset": "offset(log(effort))",
    "s": "s(depth), s(longitude, latitude, k=60), s(depth, by=area, id=1), s(depth, bs='cr', df=4), "
    "s(month, bs='cc', ends=c(0.5, 12.5)) or s(vessel, bs='re')",
    "te": "te(longitude, latitude) or te(depth, month, bs=c('cr', 'cc'), k=c(6, 5))",
} | {name: f"{name}(depth)" for name in _FUNCTIONS}
_TOKENS = re.compile(r"`[^`]+`|'[^']*'|\"[^\"]*\"|(?<![\w.])[^\W\d][\w.]*\s*(?:\(|=(?!=))?")


def parse_atom(text: str, resolve: Callable[[str], str]) -> FormulaCall:
    """`resolve` gives the column that a name stands for."""
    names: list[str] = []

    def disguise(match: re.Match[str]) -> str:
        """Column names need not be valid in Python, whose parser reads the rest."""
        word = match[0].strip()
        if word[0] in "'\"" or word in ("pi", "TRUE", "FALSE") or (word[-1] in "(=" and word[0] != "`"):
            return word.replace("as.factor", "factor")
        names.append(word.strip("`"))
        return f"_{len(names) - 1}"

    def column_named(alias: str) -> str:
        if not alias.startswith("_"):
            raise SyntaxError
        return resolve(names[int(alias[1:])])

    source = _TOKENS.sub(disguise, text).replace("^", "**")
    function = source.partition("(")[0].strip() if "(" in source else ""
    if function and function not in _USAGE:
        raise InputError(
            f'The formula has "{text}", but there is no function "{function}". {alternatives(function, _USAGE)}'
        )
    try:
        node = ast.parse(source, mode="eval").body
        if isinstance(node, ast.Call) and function not in _FUNCTIONS:
            atom = _call(function, node, column_named)
        else:
            atom = FormulaCall("", (_convert_arithmetic(node, column_named),))
        if not all(argument.columns for argument in atom.arguments):
            raise SyntaxError
    except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError):
        usage = (
            f"Write it like {_USAGE[function]}."
            if function
            else "Write a column's name, in backticks if it has spaces."
        )
        raise InputError(f'The formula has "{text}", which cannot be understood. {usage}') from None
    return atom


def _convert_arithmetic(node: ast.expr, column_named: Callable[[str], str]) -> Expression:
    def convert(operation: str, *nodes: ast.expr) -> Expression:
        return Expression(operation, tuple(_convert_arithmetic(item, column_named) for item in nodes))

    match node:
        case ast.Name("pi"):
            return Expression("number", value=math.pi)
        case ast.Name(name):
            return Expression.column(column_named(name))
        case ast.Constant(int(value) | float(value)) if abs(value) < 1e300:
            return Expression("number", value=float(value))
        case ast.UnaryOp(ast.USub(), operand):
            return convert("-", ast.Constant(0), operand)
        case ast.BinOp(left, operator, right) if type(operator) in _SYMBOLS:
            return convert(_SYMBOLS[type(operator)], left, right)
        case ast.Call(ast.Name(function), [argument], []) if function in _FUNCTIONS:
            return convert(function, argument)
    raise SyntaxError


def _call(function: str, node: ast.Call, column_named: Callable[[str], str]) -> FormulaCall:
    options = {keyword.arg: keyword.value for keyword in node.keywords}
    if function in ("bin", "poly"):
        argument, amount = [*node.args, *(options.pop(key) for key in ("width", "degree") if key in options)]
        (size,) = map(float, _constants(amount))
        _require(not options, 0 < size < 1e300, function == "bin" or (size.is_integer() and size <= 12))
        return FormulaCall(function, (_convert_arithmetic(argument, column_named),), size)
    arguments = tuple(_convert_arithmetic(argument, column_named) for argument in node.args)
    if function in ("factor", "offset"):
        _require(not options, len(arguments) == 1)
        return FormulaCall(function, arguments)

    by = _convert_arithmetic(options.pop("by"), column_named) if "by" in options else None
    given = {key: _constants(value) for key, value in options.items()}
    _require(given.keys() <= {"bs", "k", "id", "df", "fx", "ends"}, by is None or bool(by.name))
    (shared,), (df,), (unpenalized,) = given.get("id", [""]), given.get("df", [0]), given.get("fx", [False])
    atom = FormulaCall(
        function,
        arguments,
        bases=tuple(map(str, given.get("bs", []))),
        k=tuple(int(k) for k in given.get("k", [])),
        by=by.name if by else "",
        shared=str(shared),
        df=float(df) if "df" in given else None,
        unpenalized=unpenalized is True,
        ends=tuple(map(float, given.get("ends", []))),
    )
    _check_smooth(atom)
    return atom


def _check_smooth(atom: FormulaCall) -> None:
    count = len(atom.arguments)
    _require(count == len(set(atom.arguments)) > 0, re.fullmatch(r"\w*", atom.shared) is not None)
    if atom.is_random:
        _require(atom.function == "s", not (atom.k or atom.by or atom.ends or atom.unpenalized), atom.df is None)
        return
    _require(set(atom.bases) <= {"tp", "cr", "cc"}, all(3 <= k <= 1000 for k in atom.k))
    _require(not atom.ends or (len(atom.ends) == 2 and atom.ends[0] < atom.ends[1] and "cc" in atom.bases))
    _require(
        atom.df is None or (0 < atom.df < 400 and atom.function == "s" and not atom.unpenalized and not atom.shared)
    )
    if atom.function == "s":
        _require(len(atom.k) <= 1, len(atom.bases) <= 1, count == 1 or (count == 2 and atom.bases in ((), ("tp",))))
    else:
        _require(count <= 3, len(atom.k) in (0, 1, count), len(atom.bases) in (0, 1, count))


def _constants(node: ast.expr) -> list[str | float]:
    """The items of `c(...)`, or the one value."""
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "c":
        return [value for item in node.args for value in _constants(item)]
    value = node.id == "TRUE" if isinstance(node, ast.Name) and node.id in ("TRUE", "FALSE") else ast.literal_eval(node)
    _require(isinstance(value, str | int | float))
    return [value]


def _require(*conditions: bool) -> None:
    if not all(conditions):
        raise SyntaxError
