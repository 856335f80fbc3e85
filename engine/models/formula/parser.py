"""Read one call in a formula, such as `s(depth, k=20)`, into a FormulaCall.

R's calls are so like Python's that Python's parser can read them, once the columns' names are replaced with aliases.
The tree that it gives is only inspected, never evaluated. Within this module, any fault is a SyntaxError, which
`parse_call` turns into advice on how the function is written.
"""

import ast
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from engine.arithmetic.expression import Expression
from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.models.formula.call import FormulaCall
from engine.wording import alternatives

# Only those that R has too, and with the same meaning, since a fit is also written out as an R script.
_ARITHMETIC_FUNCTIONS = ("log", "log10", "sqrt", "exp", "abs", "floor", "cos", "sin", "I")
_OPERATOR_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_R_CONSTANTS = ("pi", "TRUE", "FALSE")
_USAGE_OF_MODEL_FUNCTIONS = {
    "factor": "Write it like factor(zone).",
    "bin": "Write it like bin(depth, 25), with a width above zero.",
    "poly": "Write it like poly(depth, 3), with a whole degree from 1 to 12.",
    "offset": "Write it like offset(log(effort)).",
    "s": "Write it like s(depth), s(longitude, latitude, k=60), s(depth, by=area, id=1), s(depth, bs='cr', df=4), "
    "s(month, bs='cc', ends=c(0.5, 12.5)) or s(vessel, bs='re').",
    "te": "Write it like te(longitude, latitude) or te(depth, month, bs=c('cr', 'cc'), k=c(6, 5)).",
}
_USAGE_OF_NOISE_TERM = "Write it like (1 | trip) or (1 | year:vessel)."
_FUNCTIONS = (*_USAGE_OF_MODEL_FUNCTIONS, *_ARITHMETIC_FUNCTIONS)
_SMOOTH_OPTIONS = frozenset({"bs", "k", "id", "df", "fx", "ends"})  # and `by`, which is a column and not a constant
_SPLINE_BASES = frozenset({"tp", "cr", "cc"})
# This matches anything in quotes or backticks, or a name together with any bracket or equals sign after it.
_NAME_OR_QUOTED = re.compile(r"`[^`]+`|'[^']*'|\"[^\"]*\"|(?<![\w.])[^\W\d][\w.]*\s*(?:\(|=(?!=))?")

_MAX_NUMBER = 1e300
_MAX_DEGREE = 12
_MIN_K = 3
_MAX_K = 1000
_MAX_DF = 400
_MAX_TENSOR_MARGINS = 3


def parse_call(text: str, resolve: Callable[[str], str]) -> FormulaCall:
    """Parse a call or a column's name, or raise InputError. `resolve` gives the column that a name stands for."""
    aliases = _ColumnAliases(resolve)
    source = aliases.substitute(text).replace("^", "**")
    function = source.partition("(")[0].strip() if "(" in source else ""
    if function and function not in _FUNCTIONS:
        fault = tr('The formula has "{text}", but there is no function "{function}".', text=text, function=function)
        raise InputError(join_sentences(fault, alternatives(function, _FUNCTIONS)))
    with _explain_faults(text, _describe_usage(function)):
        node = ast.parse(source, mode="eval").body
        if isinstance(node, ast.Call) and function not in _ARITHMETIC_FUNCTIONS:
            call = _read_model_function(function, node, aliases)
        else:
            call = FormulaCall("", (_read_arithmetic(node, aliases),))
        _require(all(argument.columns for argument in call.arguments))
    return call


def parse_noise_term(text: str, resolve: Callable[[str], str]) -> FormulaCall:
    """Parse a random intercept in lme4's notation, such as `(1 | year:vessel)`, or raise InputError."""
    aliases = _ColumnAliases(resolve)
    intercept, _, grouping = text.removeprefix("(").removesuffix(")").partition("|")
    source = aliases.substitute(grouping).replace(":", ",")
    with _explain_faults(text, _USAGE_OF_NOISE_TERM):
        _require(intercept.strip() == "1")
        node = ast.parse(f"({source},)", mode="eval").body
        assert isinstance(node, ast.Tuple)
        groups = [_read_group(item, aliases) for item in node.elts]
        _require(all(group.function or group.arguments[0].name for group in groups))
        _require(len(set(groups)) == len(groups))
    return FormulaCall.random_effect(groups, is_noise=True)


@contextmanager
def _explain_faults(text: str, usage: str) -> Iterator[None]:
    """Turn any fault in reading a call into an InputError that says how the call is written."""
    try:
        yield
    except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError, AssertionError):
        fault = tr('The formula has "{text}", which cannot be understood.', text=text)
        raise InputError(join_sentences(fault, usage)) from None


def _describe_usage(function: str) -> str:
    if not function:
        return "Write a column's name, in backticks if it has spaces."
    if function in _ARITHMETIC_FUNCTIONS:
        return tr("Write it like {function}(depth).", function=function)
    return _USAGE_OF_MODEL_FUNCTIONS[function]


class _ColumnAliases:
    """Columns' names need not be valid in Python, so they are replaced with `_0`, `_1` and so on while it parses."""

    def __init__(self, resolve: Callable[[str], str]) -> None:
        self._resolve = resolve
        self._names: list[str] = []

    def substitute(self, text: str) -> str:
        return _NAME_OR_QUOTED.sub(self._alias_if_column, text)

    def column_for(self, alias: str) -> str:
        _require(alias.startswith("_"))
        return self._resolve(self._names[int(alias[1:])])

    def _alias_if_column(self, match: re.Match[str]) -> str:
        token = match[0].strip()
        is_text = token[0] in "'\""
        is_function_or_option = token[-1] in "(=" and token[0] != "`"
        if is_text or is_function_or_option or token in _R_CONSTANTS:
            return token.replace("as.factor", "factor")
        self._names.append(token.strip("`"))
        return f"_{len(self._names) - 1}"


def _read_arithmetic(node: ast.expr, aliases: _ColumnAliases) -> Expression:
    def apply(operation: str, *operands: ast.expr) -> Expression:
        return Expression(operation, tuple(_read_arithmetic(operand, aliases) for operand in operands))

    match node:
        case ast.Name("pi"):
            return Expression("number", value=math.pi)
        case ast.Name(alias):
            return Expression.column(aliases.column_for(alias))
        case ast.Constant(int(value) | float(value)) if abs(value) < _MAX_NUMBER:
            return Expression("number", value=float(value))
        case ast.UnaryOp(ast.USub(), operand):
            return apply("-", ast.Constant(0), operand)
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATOR_SYMBOLS:
            return apply(_OPERATOR_SYMBOLS[type(operator)], left, right)
        case ast.Call(ast.Name(function), [argument], []) if function in _ARITHMETIC_FUNCTIONS:
            return apply(function, argument)
    raise SyntaxError


def _read_model_function(function: str, node: ast.Call, aliases: _ColumnAliases) -> FormulaCall:
    if function in ("bin", "poly"):
        return _read_bin_or_poly(function, node, aliases)
    if function in ("factor", "offset"):
        arguments = tuple(_read_arithmetic(argument, aliases) for argument in node.args)
        _require(len(arguments) == 1 and not node.keywords)
        return FormulaCall(function, arguments)
    return _read_smooth(function, node, aliases)


def _read_bin_or_poly(function: str, node: ast.Call, aliases: _ColumnAliases) -> FormulaCall:
    options = {keyword.arg: keyword.value for keyword in node.keywords}
    _require(options.keys() <= {"width", "degree"})
    arguments = [*node.args, *(options[name] for name in ("width", "degree") if name in options)]
    _require(len(arguments) == 2)
    size = float(_only(_read_constants(arguments[1])))
    _require(0 < size < _MAX_NUMBER)
    if function == "poly":
        _require(size.is_integer() and size <= _MAX_DEGREE)
    return FormulaCall(function, (_read_arithmetic(arguments[0], aliases),), size)


def _read_smooth(function: str, node: ast.Call, aliases: _ColumnAliases) -> FormulaCall:
    groups = tuple(_read_group(argument, aliases) for argument in node.args)
    arguments = tuple(group.arguments[0] for group in groups)
    option_nodes = {keyword.arg: keyword.value for keyword in node.keywords}
    by = ""
    if "by" in option_nodes:
        by = _read_arithmetic(option_nodes.pop("by"), aliases).name
        _require(bool(by))
    options = {name: _read_constants(value) for name, value in option_nodes.items()}
    _require(options.keys() <= _SMOOTH_OPTIONS)
    call = FormulaCall(
        function,
        arguments,
        bases=tuple(str(basis) for basis in options.get("bs", [])),
        k=tuple(int(k) for k in options.get("k", [])),
        by=by,
        smooth_id=str(_only(options["id"])) if "id" in options else "",
        df=float(_only(options["df"])) if "df" in options else None,
        is_unpenalized="fx" in options and _only(options["fx"]) is True,
        ends=tuple(float(end) for end in options.get("ends", [])),
    )
    _require(len(arguments) > 0)
    _require(len(set(arguments)) == len(arguments))
    _require(re.fullmatch(r"\w*", call.smooth_id) is not None)
    if call.is_random:
        _check_random_effect(call)
        return replace(call, groups=groups)
    _require(not any(group.function for group in groups))
    _check_spline(call)
    return call


def _read_group(node: ast.expr, aliases: _ColumnAliases) -> FormulaCall:
    """Read an argument of a random effect, which may be made a factor by `factor` or `bin`."""
    match node:
        case ast.Call(ast.Name("factor" | "bin" as function)):
            group = _read_model_function(function, node, aliases)
        case _:
            group = FormulaCall("", (_read_arithmetic(node, aliases),))
    _require(bool(group.columns))
    return group


def _check_random_effect(call: FormulaCall) -> None:
    _require(call.function == "s")
    _require(not (call.k or call.by or call.ends or call.is_unpenalized))
    _require(call.df is None)


def _check_spline(call: FormulaCall) -> None:
    _require(set(call.bases) <= _SPLINE_BASES)
    _require(all(_MIN_K <= k <= _MAX_K for k in call.k))
    if call.ends:
        _require("cc" in call.bases)
        _require(len(call.ends) == 2 and call.ends[0] < call.ends[1])
    if call.df is not None:
        _require(0 < call.df < _MAX_DF)
        _require(call.function == "s" and not call.is_unpenalized and not call.smooth_id)
    n_arguments = len(call.arguments)
    if call.function == "s":
        is_thin_plate = call.bases in ((), ("tp",))
        _require(n_arguments == 1 or (n_arguments == 2 and is_thin_plate))
        _require(len(call.k) <= 1 and len(call.bases) <= 1)
    else:
        _require(n_arguments <= _MAX_TENSOR_MARGINS)
        _require(len(call.k) in (0, 1, n_arguments) and len(call.bases) in (0, 1, n_arguments))


def _read_constants(node: ast.expr) -> list[str | float]:
    """Return the items of `c(...)`, or else the one value."""
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "c":
        return [value for item in node.args for value in _read_constants(item)]
    if isinstance(node, ast.Name) and node.id in ("TRUE", "FALSE"):
        return [node.id == "TRUE"]
    value = ast.literal_eval(node)
    _require(isinstance(value, str | int | float))
    return [value]


def _only(constants: list[str | float]) -> str | float:
    _require(len(constants) == 1)
    return constants[0]


def _require(condition: bool) -> None:
    if not condition:
        raise SyntaxError
