"""A model's equations as LaTeX, and as MathML, which a browser typesets with no script or font from outside."""

from __future__ import annotations

import re
from xml.etree import ElementTree

from dsgec.language.expressions import Apply, Expression, Name, Number, render
from dsgec.model.structure import Equation, Structure

_GREEK = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "varepsilon",
    "zeta",
    "eta",
    "theta",
    "vartheta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "pi",
    "varpi",
    "rho",
    "varrho",
    "sigma",
    "varsigma",
    "tau",
    "upsilon",
    "phi",
    "varphi",
    "chi",
    "psi",
    "omega",
    "Gamma",
    "Delta",
    "Theta",
    "Lambda",
    "Xi",
    "Pi",
    "Sigma",
    "Upsilon",
    "Phi",
    "Psi",
    "Omega",
]
# A TeX name with any other command is not a name, and the plain one stands in.
_COMMANDS = {
    *_GREEK,
    *[
        "bar",
        "hat",
        "tilde",
        "widehat",
        "widetilde",
        "overline",
        "underline",
        "dot",
        "check",
        "frac",
        "text",
        "mathrm",
        "mathcal",
        "mathbb",
        "mathbf",
        "mathit",
    ],
    *["ast", "star", "prime", "ell", "infty", "log", "ln", "exp", "left", "right", "cdot", "times"],
}
_RELATIONS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_TAGS = set(
    [
        "math",
        "mrow",
        "mi",
        "mn",
        "mo",
        "mtext",
        "mspace",
        "msub",
        "msup",
        "msubsup",
        "mfrac",
        "msqrt",
        "mover",
        "munder",
        "munderover",
        "mstyle",
    ]
)
_ATTRIBUTES = {"stretchy", "fence", "form", "accent", "mathvariant", "width", "display"}
_SUM, _PRODUCT, _ATOM = range(3)


class Typesetter:
    def __init__(self, structure: Structure) -> None:
        symbols = (*structure.variables, *structure.shocks, *structure.parameters)
        self._given = {symbol.name: symbol.tex for symbol in symbols if _is_a_name(symbol.tex)}
        self._dated = {*structure.variable_names, *structure.shock_names}

    def equation(self, equation: Equation) -> str:
        return f"{self._tex(equation.left)} = {self._tex(equation.right)}"

    def _tex(self, node: Expression, weakest: int = _SUM) -> str:
        text, level = self._operation(node) if isinstance(node, Apply) else self._leaf(node)
        return text if level >= weakest else rf"\left({text}\right)"

    def _leaf(self, node: Name | Number) -> tuple[str, int]:
        if isinstance(node, Number):
            return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", text := render(node)), _SUM if set(
                text
            ) & {"e", "-"} else _ATOM
        plain = rf"\{node.name}" if node.name in _GREEK else r"\mathit{" + node.name.replace("_", r"\_") + "}"
        symbol = self._given.get(node.name, plain)
        symbol = "{" + symbol + "}" if "_" in symbol or node.name not in self._dated else symbol
        date = f"t{node.shift:+d}" if node.shift else "t"
        return ("{" + symbol + "_{" + date + "}}" if node.name in self._dated else symbol), _ATOM

    def _operation(self, node: Apply) -> tuple[str, int]:
        operator, operands = node.operator, node.operands
        match operator:
            case "+":
                terms = [
                    self._tex(term, _SUM if getattr(term, "operator", "") == "neg" else _PRODUCT)
                    for term in operands
                ]
                return " + ".join(terms).replace(" + -", " - "), _SUM
            case "neg":
                return "-" + self._tex(operands[0], _PRODUCT), _SUM
            case "*":
                factors = [self._tex(factor, _PRODUCT) for factor in operands]
                return "".join(
                    (r" \cdot " if f[0].isdigit() else r" \, ") * bool(i) + f for i, f in enumerate(factors)
                ), _PRODUCT
            case "/":
                return rf"\frac{{{self._tex(operands[0])}}}{{{self._tex(operands[1])}}}", _PRODUCT
            case "^":
                return f"{{{self._tex(operands[0], _ATOM)}}}^{{{self._tex(operands[1])}}}", _PRODUCT
            case "sqrt":
                return rf"\sqrt{{{self._tex(operands[0])}}}", _ATOM
            case "EXPECTATION":
                return (
                    rf"E_{{t{int(float(render(operands[0]))):+d}}}\left[{self._tex(operands[1])}\right]",
                    _ATOM,
                )
        if operator in _RELATIONS:
            return (
                rf"\left[{self._tex(operands[0])} {_RELATIONS[operator]} {self._tex(operands[1])}\right]",
                _ATOM,
            )
        name = "steady" if operator == "STEADY_STATE" else operator
        return (
            rf"\mathrm{{{name}}}\left({', '.join(self._tex(operand) for operand in operands)}\right)",
            _PRODUCT,
        )


def _is_a_name(tex: str) -> bool:
    depths = [tex[: end + 1].count("{") - tex[: end + 1].count("}") for end in range(min(len(tex), 200))]
    return (
        re.fullmatch(r"(?:[A-Za-z0-9 {}_^*',.+/()-]|\\[A-Za-z]){1,100}", tex) is not None
        and "^^" not in tex
        and set(re.findall(r"\\([A-Za-z]+)", tex)) <= _COMMANDS
        and min(depths) >= 0 == depths[-1]
    )


def mathml(tex: str) -> str | None:
    """Markup that holds mathematics and nothing else; None if the TeX does not convert."""
    from latex2mathml.converter import convert

    try:
        root = ElementTree.fromstring(convert(tex, display="block"))
    except Exception:  # the converter's errors share no class
        return None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {name: value for name, value in element.attrib.items() if name in _ATTRIBUTES}
        if element.tag not in _TAGS:
            return None
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
