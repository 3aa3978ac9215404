"""Polynomials in the manual's format to tables, and back."""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ..model.limits import MAX_DEGREE
from ..model.table import PolynomialTable
from ..support.arrays import Flags, Floats, Ints, offsets, take_runs
from ..support.errors import InputError
from .fields import Cone, Fields
from .records import Record


def tabulate(polynomials: Sequence[Fields], compiled: bool = True) -> PolynomialTable:
    """One polynomial for each column of each `coef`, in order."""
    return as_listed(polynomials).merged(compiled)


def as_listed(polynomials: Sequence[Fields]) -> PolynomialTable:
    """As `tabulate`, but a monomial that is listed twice stays so."""
    if not polynomials:
        return PolynomialTable.from_terms([])
    term_start = offsets([len(p.coefficients) for p in polynomials])
    factor_start, factors = _monomials(polynomials, term_start)
    coefficients = np.concatenate([p.coefficients.ravel(order="F") for p in polynomials])
    if not np.isfinite(coefficients).all():
        bad = next(p for p in polynomials if not np.isfinite(p.coefficients).all())
        raise InputError(f"{bad.place}.coef holds a value that is NaN or infinite")
    widths = [p.coefficients.shape[1] for p in polynomials]
    if max(widths) > 1:
        term_start, terms = take_runs(term_start, np.repeat(np.arange(len(widths)), widths))
        factor_start, places = take_runs(factor_start, terms)
        factors = factors[places]
    return PolynomialTable(term_start, factor_start, factors, coefficients)


def _monomials(polynomials: Sequence[Fields], term_start: Ints) -> tuple[Ints, Ints]:
    """The offsets and factors of all the terms."""
    first = polynomials[0]
    for p in polynomials:
        require_dimension(p, first)
    counts, variables, exponents = (np.concatenate([p.supports[k] for p in polynomials]) for k in range(3))
    shape = len(counts), first.supports.dimension
    supports = csr_array((exponents.astype(float), variables, offsets(counts)), shape=shape)
    supports.sum_duplicates()  # on our copy; it also sorts
    exponents = supports.data

    def refuse(bad: Flags, start: Ints, values: Floats | Ints, cause: str) -> None:
        if bad.any():
            term = np.searchsorted(start, bad.argmax(), side="right") - 1
            k = int(np.searchsorted(term_start, term, side="right")) - 1
            place = f"{polynomials[k].place}.supports[{term - term_start[k]}]"
            raise InputError(f"{place} has " + cause.format(values[bad.argmax()]))

    not_whole = ~((exponents >= 0) & (exponents == np.floor(exponents)))
    refuse(not_whole, supports.indptr, exponents, "the exponent {:g}; exponents are whole numbers >= 0")
    degrees = supports @ np.ones(shape[1])
    each = np.arange(len(degrees) + 1)
    refuse(degrees > MAX_DEGREE, each, degrees, f"degree {{:g}}, above the limit of {MAX_DEGREE}")
    declared = [MAX_DEGREE if p.degree is None else min(p.degree, MAX_DEGREE) for p in polynomials]
    too_high = degrees > np.repeat(declared, np.diff(term_start))
    refuse(too_high, each, degrees, "degree {:g}, more than the field degree says")
    return offsets(degrees), np.repeat(supports.indices.astype(np.int32), exponents.astype(np.int64))


def require_dimension(polynomial: Fields, other: Fields) -> None:
    own, wanted = polynomial.supports.dimension, other.supports.dimension
    if own != wanted:
        raise InputError(f"{polynomial.place} has {own} variables, but {other.place} has {wanted}")


def scalar_records(table: PolynomialTable, dimension: int, cones: Sequence[Cone]) -> list[Record]:
    """Each polynomial of the table in the manual's format."""
    rows = _support_rows(table, dimension)
    # SciPy's constructor checks its arrays, which would be most of the work for thousands of constraints.
    blanks = {terms: csr_array((terms, dimension)) for terms in set(np.diff(table.term_start).tolist())}
    records = []
    for (first, end), cone, degree in zip(pairwise(table.term_start.tolist()), cones, table.degrees.tolist()):
        start = rows.indptr[first : end + 1]
        entries = slice(start[0], start[-1])
        supports = copy(blanks[end - first])
        supports.data, supports.indices = rows.data[entries], rows.indices[entries]
        supports.indptr = start - start[0]
        records.append(_record(cone, 1, degree, supports, table.coefficients[first:end].copy()))
    return records


def record_of(components: PolynomialTable, dimension: int, cone: Cone, size: int) -> Record:
    """One polynomial in the manual's format, with a column of `coef` for each polynomial of the table."""
    if len(components) == 1:
        return scalar_records(components, dimension, [cone])[0]
    columns = components.to_terms()
    monomials = {monomial: 1.0 for column in columns for monomial in column}
    coefficients = np.array([[column.get(monomial, 0.0) for column in columns] for monomial in monomials])
    supports = _support_rows(PolynomialTable.from_terms([monomials]), dimension)
    degree = int(components.degrees.max())
    return _record(cone, size, degree, supports, coefficients.reshape(len(monomials), len(columns)))


def _support_rows(table: PolynomialTable, dimension: int) -> csr_array:
    arrays = np.ones(len(table.factors), dtype=np.int64), table.factors, table.factor_start
    rows = csr_array(arrays, shape=(len(table.coefficients), dimension), copy=True)
    rows.sum_duplicates()
    return rows


def _record(cone: Cone, size: int, degree: int, supports: csr_array, coefficients: Floats) -> Record:
    terms, dimension = supports.shape
    return Record(
        typeCone=cone.value,
        sizeCone=size,
        dimVar=dimension,
        degree=degree,
        noTerms=terms,
        supports=supports,
        coef=coefficients,
    )
