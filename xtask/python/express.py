"""Translates the rules that IfcOpenShell has compiled from EXPRESS into the terms that Tenon evaluates.

A term is a number, a `'text`, a variable, `true`, `false`, `?` for an unknown value, or `(HEAD TERM...)`.
A text has `~` for a space. `src/formats/ifc/validity/evaluate.rs` says what each head means.
"""

import ast
import re
from collections.abc import Iterable
from pathlib import Path

import ifcopenshell

SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Mod: "mod",
    ast.BitXor: "xor",
    ast.And: "and",
    ast.Or: "or",
    ast.Eq: "=",
    ast.NotEq: "<>",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.In: "in",
}
BUILT_IN = {"sizeof": "size", "hiindex": "size", "exists": "exists", "nvl": "nvl", "abs": "abs", "express_set": "set"}


class UntranslatableError(Exception):
    """The rule needs something that the evaluator lacks, such as making a new vector."""


def form(*parts: str) -> str:
    return f"({' '.join(parts)})"


class Rules:
    """The rules, derived attributes and functions of one schema."""

    def __init__(self, schema: str) -> None:
        source = Path(ifcopenshell.__file__).parent / "express" / "rules" / f"{schema}.py"
        declarations = ifcopenshell.schema_by_name(schema).declarations()
        self.spellings = {each.name().lower(): each.name() for each in declarations}
        self.enumerations = {each.name() for each in declarations if each.as_enumeration_type()}
        self.items = {"unknown"} | {
            item.lower()
            for each in declarations
            if each.as_enumeration_type()
            for item in each.as_enumeration_type().enumeration_items()
        }
        self.module = ast.parse(source.read_text(encoding="utf-8")).body
        self.definitions = {each.name: each for each in self.module if isinstance(each, ast.FunctionDef)}
        # The lines of the functions and derived attributes that the translated rules need.
        self.needed: dict[str, str] = {}

    def where_rules(self) -> Iterable[tuple[str, str, list[ast.stmt]]]:
        """The class, name and body of each rule about an entity."""
        for each in self.module:
            match each:
                case ast.ClassDef(
                    body=[
                        ast.Assign(value=ast.Constant("entity")),
                        ast.Assign(value=ast.Constant(str(entity))),
                        ast.Assign(value=ast.Constant(str(name))),
                        ast.FunctionDef(body=body),
                    ]
                ):
                    yield entity, name, body

    def condition(self, body: list[ast.stmt]) -> str | None:
        """A rule as one term, or None if it cannot be translated."""
        before = dict(self.needed)
        scope = Scope(self, {"self": "self"})
        try:
            for statement in body:
                match statement:
                    case ast.Assign(targets=[ast.Name(name)], value=value):
                        scope.names[name] = scope.term(value)
                    case ast.Assert(test=ast.Compare(left=test, ops=[ast.IsNot()])) | ast.Expr(test):
                        return scope.term(test)
        except UntranslatableError:
            self.needed = before
        return None

    def need_function(self, name: str) -> None:
        if name not in self.definitions or name.lower() in self.spellings:
            raise UntranslatableError
        self.need(name, f"function {name}")

    def need_attribute(self, attribute: str) -> None:
        for name in self.definitions:
            if name.startswith("calc_") and name.endswith(f"_{attribute}"):
                self.need(name, f"derive {name.split('_')[1]} {attribute}")

    def need(self, name: str, start: str) -> None:
        if name in self.needed:
            return
        # The entry comes first, since a function may call itself.
        self.needed[name] = ""
        definition = self.definitions[name]
        parameters = [each.arg for each in definition.args.args]
        assigned = [
            each.id for each in ast.walk(definition) if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)
        ]
        scope = Scope(self, {each: each for each in parameters + assigned})
        self.needed[name] = f"{start} {form('function', *parameters, scope.block(definition.body))}"


class Scope:
    """Translates within one rule or function. `names` has the term for each of its variables."""

    def __init__(self, rules: Rules, names: dict[str, str]) -> None:
        self.rules = rules
        self.names = names

    def block(self, body: list[ast.stmt]) -> str:
        statements = [self.statement(each) for each in body]
        return statements[0] if len(statements) == 1 else form("do", *statements)

    def statement(self, node: ast.stmt) -> str:
        match node:
            case ast.Assign(targets=[ast.Name(name)], value=value):
                return form("let", name, self.term(value))
            case ast.Return(value=ast.expr() as value):
                return form("return", self.term(value))
            case ast.If(test=test, body=body, orelse=otherwise):
                return form("if", self.term(test), self.block(body), self.block(otherwise))
            case ast.For(target=ast.Name(name), iter=ast.Call(ast.Name("range"), [start, end]), body=body):
                return form("for", name, self.term(start), self.term(end), self.block(body))
        raise UntranslatableError

    def class_name(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(str(text)):
                name = text.split(".")[-1]
                return str(self.rules.spellings.get(name.lower(), name))
        raise UntranslatableError

    def term(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(None):
                return "?"
            case ast.Constant(bool(value)):
                return str(value).lower()
            case ast.Constant(int(number) | float(number)):
                return f"{number:g}"
            case ast.Constant(str(text)) if re.fullmatch(r"[\w. -]*", text):
                return "'" + text.replace(" ", "~")
            case ast.Name(name) if name in self.names:
                return self.names[name]
            case ast.Name(name) if name in self.rules.items:
                return f"'{name.upper()}"
            case ast.Attribute(value=owner, attr=name):
                return self.attribute(owner, name)
            case ast.List(items):
                return form("list", *map(self.term, items))
            case ast.ListComp(result, [ast.comprehension(target=ast.Name(name), iter=source, ifs=tests)]):
                inner = Scope(self.rules, self.names | {name: name})
                test = inner.term(tests[0]) if tests else "true"
                return form("query", name, self.term(source), test, inner.term(result))
            case ast.Call():
                return self.call(node)
        return self.operation(node)

    def operation(self, node: ast.expr) -> str:
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                return form("not", self.term(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return form("-", "0", self.term(operand))
            case ast.BoolOp(sign, operands):
                return form(SIGNS[type(sign)], *map(self.term, operands))
            case ast.Compare(name, [ast.In()], [ast.Call(ast.Name("typeof"), [value])]):
                return form("is", self.term(value), self.class_name(name))
            case ast.Compare(
                ast.Call(ast.Name("typeof"), [left]),
                [ast.Eq() | ast.NotEq() as sign],
                [ast.Call(ast.Name("typeof"), [right])],
            ):
                return form(SIGNS[type(sign)], form("class", self.term(left)), form("class", self.term(right)))
            case ast.Compare(left, signs, rest) if all(type(sign) in SIGNS for sign in signs):
                terms = [self.term(each) for each in [left, *rest]]
                links = [form(SIGNS[type(sign)], *terms[at : at + 2]) for at, sign in enumerate(signs)]
                return links[0] if len(links) == 1 else form("and", *links)
            case ast.BinOp(ast.Call(ast.Name("typeof"), [value]), ast.Mult(), ast.List(names)) | ast.BinOp(
                ast.List(names), ast.Mult(), ast.Call(ast.Name("typeof"), [value])
            ):
                return form("kinds", self.term(value), *map(self.class_name, names))
            case ast.BinOp(left, sign, right) if type(sign) in SIGNS:
                return form(SIGNS[type(sign)], self.term(left), self.term(right))
        raise UntranslatableError

    def attribute(self, owner: ast.expr, name: str) -> str:
        if isinstance(owner, ast.Name) and owner.id in self.rules.enumerations:
            return f"'{name.upper()}"
        self.rules.need_attribute(name)
        return form(".", self.term(owner), name)

    def call(self, node: ast.Call) -> str:
        match node.func, node.args:
            case ast.Name("express_getattr"), [owner, ast.Constant(str(name)), _]:
                return self.attribute(owner, name)
            case ast.Call(ast.Name("express_getattr"), [text, ast.Constant("lower"), _]), []:
                return form("lower", self.term(text))
            case ast.Name("express_getitem"), [items, ast.BinOp(place, _, ast.Name("EXPRESS_ONE_BASED_INDEXING")), _]:
                return form("at", self.term(items), self.term(place))
            case ast.Name("exists"), [ast.Lambda(body=value)]:
                return form("exists", self.term(value))
            case ast.Name("loindex"), _:
                return "1"
            case ast.Name("usedin"), [value, ast.Constant(str(role))] if role.count(".") == 2:
                _, holder, attribute = role.split(".")
                return form("usedin", self.term(value), self.class_name(ast.Constant(holder)), attribute)
            case ast.Name(name), arguments if name in BUILT_IN:
                return form(BUILT_IN[name], *map(self.term, arguments))
            case ast.Name(name), arguments if name.startswith("Ifc"):
                self.rules.need_function(name)
                return form("call", name, *map(self.term, arguments))
        raise UntranslatableError
