"""Models with constraints: dimod's CQM, docplex's Model and qiskit-addon-opt-mapper's OptimizationProblem."""

import math
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from .._errors import Error, shown
from .description import Description, Keys, is_from, number
from .terms import Domain, Term, dimod_terms, polynomial

#: Solvers write this for no bound.
UNBOUNDED = 1e20
PROGRAM_KINDS = ("BINARY", "INTEGER", "CONTINUOUS", "REAL")


class Variable(NamedTuple):
    key: Hashable
    #: BINARY, INTEGER, CONTINUOUS or SPIN.
    kind: str
    lower: float
    upper: float


class Row(NamedTuple):
    name: Hashable
    terms: Iterable[tuple[Hashable, Any]]
    lower: float
    upper: float


def _row(name: Hashable, terms: Iterable[tuple[Hashable, Any]], sense: Any, side: float) -> Row:
    """All three libraries call their senses LE, GE and EQ."""
    word = sense.name.upper()
    if word not in ("LE", "GE", "EQ"):
        raise _refusal(name, f"has the sense {word}")
    return Row(name, terms, -math.inf if word == "LE" else side, math.inf if word == "GE" else side)


def _refusal(name: object, fault: str) -> Error:
    return Error(f"the constraint {shown(name)} {fault}, but qkc takes hard linear ones; restate or remove it")


def _program(variables: list[Variable], rows: list[Row], objective: list[Term], maximizes: bool) -> Description:
    keys, kinds = Keys.distinct(variable.key for variable in variables), {variable.kind for variable in variables}
    terms = [(tuple(term), value) for term, value in objective]
    longest = max((term for term, _ in terms), key=len, default=())
    is_free = not rows and all(variable.lower <= 0 and variable.upper >= 1 for variable in variables)
    if is_free and (kinds == {"SPIN"} or (kinds == {"BINARY"} and len(longest) > 2)):
        domain: Domain = "spin" if "SPIN" in kinds else "binary"
        described = polynomial("the model", keys, domain, terms)
        described.maximizes = maximizes
        return described
    if odd := next((variable for variable in variables if variable.kind not in PROGRAM_KINDS), None):
        raise Error(
            f"the variable {shown(odd.key)} is of the kind {odd.kind.lower()}, "
            "but a model with constraints or mixed kinds takes bits and integers; restate it in those"
        )
    if len(longest) > 2:
        raise Error(
            f"the objective has the product {shown(longest)}, "
            "but with constraints or integers it must be quadratic; give the product a variable of its own"
        )

    def bounds(bounded: Variable | Row) -> list[float]:
        name, sides = bounded[0], (bounded.lower, bounded.upper)
        return [math.copysign(UNBOUNDED, side) if abs(side) > UNBOUNDED else number(side, name) for side in sides]

    columns = [(*bounds(variable), variable.kind in ("BINARY", "INTEGER")) for variable in variables]
    stated = [
        (str(row.name), [(keys.places[key], number(value, row.name)) for key, value in row.terms], *bounds(row))
        for row in rows
    ]
    products = [([keys.places[key] for key in term], number(value, term)) for term, value in terms]
    return Description("the model", keys, "program", (columns, stated, products), maximizes)


def dimod(model: Any) -> Description:
    """Reads a constrained or a plain quadratic model."""
    variables = [
        Variable(key, model.vartype(key).name, model.lower_bound(key), model.upper_bound(key))
        for key in model.variables
    ]
    rows = []
    for name, constraint in getattr(model, "constraints", {}).items():
        left = constraint.lhs
        if any(left.quadratic.values()) or left.is_soft():
            raise _refusal(name, "is soft" if left.is_soft() else "is quadratic")
        rows.append(_row(name, left.linear.items(), constraint.sense, constraint.rhs - left.offset))
    return _program(variables, rows, dimod_terms(getattr(model, "objective", model)), False)


def docplex(model: Any) -> Description:
    def key(variable: Any) -> Hashable:
        return variable.name or variable.lp_name  # type: ignore[no-any-return]

    def keyed(terms: Iterable[tuple[Any, float]]) -> list[tuple[Hashable, float]]:
        return [(key(variable), value) for variable, value in terms]

    if model.has_multi_objective():
        raise Error("the model has several objectives; restate it with one")
    # An objective such as logical_and(x, y) adds its variable and its rows to the model only when it is first read.
    expression = model.objective_expr
    objective: list[Term] = [((variable,), value) for variable, value in keyed(expression.iter_terms())]
    if expression.is_quad_expr():
        objective += [((key(u), key(v)), value) for u, v, value in expression.iter_quad_triplets()]
    if model.number_of_sos:
        raise Error("the model has special ordered sets, which `abs` adds too; restate them as linear rows")
    kinds = {"B": "BINARY", "I": "INTEGER", "C": "CONTINUOUS"}
    variables = [
        Variable(key(var), kinds.get(var.vartype.cplex_typecode, var.vartype.short_name), var.lb, var.ub)
        for var in model.iter_variables()
    ]
    rows = []
    for place, row in enumerate([*model.iter_constraints(), *model.iter_lazy_constraints()], 1):
        name = row.name or f"c{place}"
        if is_from(row, "docplex", "RangeConstraint"):
            linear = row.expr.to_linear_expr()
            rows.append(Row(name, keyed(linear.iter_terms()), row.lb - linear.constant, row.ub - linear.constant))
        elif is_from(row, "docplex", "LinearConstraint") and not is_from(row, "docplex", "NotEqualConstraint"):
            rows.append(_row(name, keyed(row.iter_net_linear_coefs()), row.sense, row.cplex_num_rhs()))
        else:
            raise _refusal(name, f"is of the class {type(row).__name__}")
    return _program(variables, rows, [*objective, ((), expression.get_constant())], model.is_maximized())


def opt_mapper(model: Any) -> Description:
    """This also reads qiskit-optimization's QuadraticProgram, from which OptimizationProblem descends."""
    for constraint in [*model.quadratic_constraints, *getattr(model, "higher_order_constraints", [])]:
        raise _refusal(constraint.name, "is not linear")
    variables = [Variable(var.name, var.vartype.name, var.lowerbound, var.upperbound) for var in model.variables]
    rows = [
        _row(row.name, row.linear.to_dict(use_name=True).items(), row.sense, row.rhs)
        for row in model.linear_constraints
    ]
    objective = model.objective
    terms: list[Term] = [((key,), value) for key, value in objective.linear.to_dict(use_name=True).items()]
    for part in [objective.quadratic, *getattr(objective, "higher_order", {}).values()]:
        terms += part.to_dict(use_name=True).items()
    return _program(variables, rows, [*terms, ((), objective.constant)], objective.sense.name == "MAXIMIZE")
