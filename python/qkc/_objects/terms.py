"""Models without constraints: dicts of terms, dimod's models and Pauli operators."""

import numbers
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal

from .._errors import Error, shown
from . import text_keys
from .description import Description, Keys, Product, check_size, is_from, number

Domain = Literal["binary", "spin", "pauli"]
Term = tuple[Iterable[Hashable], Any]


def polynomial(label: str, keys: Keys, domain: Domain, terms: Iterable[Term]) -> Description:
    """A bit times itself is the bit, and a spin times itself is 1."""
    products: list[Product] = []
    for variables, value in terms:
        variables = tuple(variables)
        powers = Counter(map(keys.place, variables))
        places = [place for place, power in powers.items() if domain == "binary" or power % 2]
        products.append((places, number(value, variables)))
    return Description(label, keys, "terms", (domain, products))


def _variables(key: Hashable) -> Sequence[Hashable]:
    if isinstance(key, frozenset):
        # A set's order changes from one process to the next.
        return sorted(key, key=repr)
    return key if isinstance(key, tuple) else (key,)


def is_pair(key: object) -> bool:
    return isinstance(key, tuple | frozenset) and len(key) == 2


def dictionary(terms: Mapping[Hashable, Any], offset: Any, options: Mapping[str, Any]) -> Description:
    original, terms = terms, text_keys.with_tuple_keys(terms)
    if all(map(_is_pauli_product, terms)) and any(terms):
        return pauli_products(terms, offset)
    listed = [(_variables(key), value) for key, value in terms.items()]
    # A key (i, i) is the linear term of i, as on a matrix's diagonal.
    listed = [(key[:1] if len(set(key)) == 1 and len(key) == 2 else key, value) for key, value in listed]
    domain: Domain = "spin" if options.get("kind") == "ising" else "binary"
    described = polynomial("the dict", Keys(), domain, [*listed, ((), offset)])
    described.notes += text_keys.notes(original, terms)
    if all(len(key) < 2 for key, _ in listed):
        described.doubts += text_keys.doubts(terms)
    if options.get("kind") is None and all(len(key) == 2 for key, _ in listed):
        described.doubts.append('read as a QUBO; give Problem `k` if it holds edges, and otherwise kind="qubo"')
    return described


def ising(fields: Any, couplings: Mapping[Any, Any], offset: Any) -> Description:
    """Reads an Ising model in dimod's form (h, J, offset)."""
    original, couplings = couplings, text_keys.with_tuple_keys(couplings)
    if isinstance(fields, Mapping) and couplings is not original:
        fields = text_keys.with_tuple_keys(fields, text_keys.variables_of(couplings))
        linear = [(key[0] if isinstance(key, tuple) and len(key) == 1 else key, bias) for key, bias in fields.items()]
    else:
        linear = list(fields.items() if isinstance(fields, Mapping) else enumerate(fields))
    if stray := [key for key in couplings if not is_pair(key)]:
        raise Error(f"J has the key {shown(stray[0])}; give (h, J) with pairs of variables as the keys of J")
    quadratic = ((_variables(key), value) for key, value in couplings.items())
    return polynomial("(h, J)", Keys(), "spin", [*(((key,), value) for key, value in linear), *quadratic, ((), offset)])


def dimod_terms(model: Any) -> list[Term]:
    linear = (((key,), value) for key, value in model.linear.items())
    return [*linear, *model.quadratic.items(), ((), model.offset)]


def dimod(model: Any) -> Description:
    """Reads a binary quadratic model or a binary polynomial."""
    domain: Domain = "spin" if model.vartype.name == "SPIN" else "binary"
    if isinstance(model, Mapping):
        return polynomial("the polynomial", Keys(), domain, ((_variables(key), value) for key, value in model.items()))
    return polynomial("the BQM", Keys(model.variables), domain, dimod_terms(model))


def is_pauli_list(items: Iterable[Any]) -> bool:
    """Tells whether every item is (label, coefficient) or (letters, qubits, coefficient)."""

    def fits(item: Any) -> bool:
        if not (isinstance(item, tuple | list) and len(item) in (2, 3) and isinstance(item[0], str)):
            return False
        # No edge has a list for its second end, so a sparse term is one whatever its coefficient.
        is_sparse = len(item) == 3 and isinstance(item[1], Iterable) and not isinstance(item[1], str)
        is_dense = len(item) == 2 and isinstance(item[1], numbers.Number)
        return (is_sparse or is_dense) and bool(re.fullmatch("[IXYZ]*", item[0]))

    return all(map(fits, items))


def paulis(items: Iterable[Any], qubits: int = 0, offset: Any = 0) -> Description:
    """A dense label's rightmost letter is qubit 0."""
    terms: list[Term] = [((), offset)]
    widths = set()
    for letters, *places, value in items:
        on = list(places[0]) if places else range(len(letters))[::-1]
        widths |= set() if places else {len(letters)}
        if len(on) != len(letters) or len(widths) > 1 or not all(isinstance(q, numbers.Integral) for q in on):
            raise Error(f"the operator's term {shown(letters)} does not fit its qubits; give one letter a qubit")
        if letters.strip("IZ") and value != 0:
            name = (
                " ".join(f"{letter}{qubit}" for letter, qubit in zip(letters, on, strict=True)) if places else letters
            )
            raise Error(f"the operator has the term {shown(name)}, but a cost is diagonal; use only I and Z")
        if min(on, default=0) < 0:
            raise Error(f"the operator's term {shown(letters)} names qubit {min(on)}; count qubits from 0")
        qubits = max(qubits, max(on, default=-1) + 1)
        terms.append(([qubit for qubit, letter in zip(on, letters, strict=True) if letter == "Z"], value))
    check_size(qubits)
    return polynomial("the operator", Keys(range(qubits)), "pauli", terms)


def _is_pauli_product(key: object) -> bool:
    """OpenFermion writes Z0 Z5 as ((0, "Z"), (5, "Z"))."""

    def is_factor(factor: Any) -> bool:
        is_numbered = isinstance(factor, tuple) and len(factor) == 2 and isinstance(factor[0], numbers.Integral)
        return is_numbered and factor[1] in ("X", "Y", "Z")

    return isinstance(key, tuple) and all(map(is_factor, key))


def pauli_products(terms: Mapping[Any, Any], offset: Any) -> Description:
    """Reads the `terms` of an OpenFermion operator."""
    sparse = (("".join(axis for _, axis in key), [qubit for qubit, _ in key], value) for key, value in terms.items())
    return paulis(sparse, offset=offset)


def is_operator(value: object) -> bool:
    is_qiskit = is_from(value, "qiskit", "SparsePauliOp", "SparseObservable")
    return is_qiskit or is_from(value, "openfermion", "QubitOperator", "IsingOperator")


def operator(value: Any, offset: Any = 0) -> Description:
    if is_from(value, "openfermion"):
        return pauli_products(value.terms, offset)
    items = value.to_sparse_list() if hasattr(value, "to_sparse_list") else value.to_list()
    return paulis(items, value.num_qubits, offset)
