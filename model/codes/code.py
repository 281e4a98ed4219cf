"""A binary linear block code, in the user's column order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from dualflip.model import InputError, gf2
from dualflip.model.support.arrays import Bits, Flags
from dualflip.model.support.limits import MAX_LENGTH, check_length


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Code:
    """An (n, k) code. `generator` is systematic: an identity on `message_positions`.

    Message bit j is sent as it is, at `message_positions[j]`, unless the code has one of these:

    - `offset`, n bits that are added to every codeword. They are zeros by default.
    - `message_map`, a k by k matrix: message = (word ^ offset)[message_positions] @ message_map.

    `linear` is the same code with neither, and is all that a decoder needs to know.

    >>> code = Code.from_parity_check([[1, 1, 0], [1, 0, 1]], name="repetition")
    >>> code.encode([[1]])
    array([[1, 1, 1]], dtype=uint8)
    """

    generator: Bits
    parity_check: Bits
    name: str
    message_positions: tuple[int, ...]
    offset: Bits
    message_map: Bits | None

    def __init__(
        self,
        *,
        generator: ArrayLike,
        parity_check: ArrayLike,
        name: str,
        message_positions: Sequence[int],
        offset: ArrayLike | None = None,
        message_map: ArrayLike | None = None,
    ) -> None:
        g = _matrix(generator, "the generator")
        h = _matrix(parity_check, "the parity-check matrix")
        k, n = g.shape
        _check_dimension(n, k)
        if h.shape[1] != n or gf2.multiply(g, h.T).any() or gf2.rank(h) != n - k:
            raise InputError("the generator and the parity-check matrix are not of one code")
        if not (
            all(isinstance(at, int | np.integer) and 0 <= at < n for at in message_positions)
            and np.array_equal(g[:, list(message_positions)], np.eye(k))
        ):
            raise InputError("the generator is not an identity on the message positions")
        vars(self).update(
            generator=g,
            parity_check=h,
            name=name,
            message_positions=tuple(map(int, message_positions)),
            offset=_offset(np.zeros(n) if offset is None else offset, n),
            message_map=None if message_map is None else _message_map(message_map, k),
        )

    @classmethod
    def from_generator(
        cls, generator: ArrayLike, name: str = "", *, parity_check: ArrayLike | None = None
    ) -> Self:
        """A systematic generator is kept as it is; any other is row-reduced."""
        g = _matrix(generator, "the generator")
        g, positions = gf2.row_reduce(g, [*_identity_columns(g), *range(g.shape[1])])
        _check_dimension(g.shape[1], len(g))
        return cls(
            generator=g,
            parity_check=gf2.null_space(g, positions) if parity_check is None else parity_check,
            name=name or f"({g.shape[1]},{len(g)})",
            message_positions=positions,
        )

    @classmethod
    def from_parity_check(cls, parity_check: ArrayLike, name: str = "") -> Self:
        """Parity bits go where the matrix has an identity, or else as far right as they can."""
        h = _matrix(parity_check, "the parity-check matrix")
        n = h.shape[1]
        identity = [n - 1 - column for column in _identity_columns(h[::-1, ::-1])]
        _, pivots = gf2.row_reduce(h, [*identity, *reversed(range(n))])
        _check_dimension(n, n - len(pivots))
        return cls(
            generator=gf2.null_space(h, pivots),
            parity_check=h,
            name=name or f"({n},{n - len(pivots)})",
            message_positions=sorted(set(range(n)) - set(pivots)),
        )

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """Read what `to_json` gave. Other keys are left aside; a missing one is a KeyError."""
        n, k = stored["n"], stored["k"]
        if not 1 <= n <= MAX_LENGTH:
            raise InputError(f"n must be from 1 to {MAX_LENGTH}, not {n}")
        generator = gf2.from_strings(stored["generator"], n, "generator")
        if len(generator) != k:
            raise InputError(f"k is {k}, but the generator has {len(generator)} rows")
        optional = {}
        if "offset" in stored:
            optional["offset"] = gf2.from_strings([stored["offset"]], n, "offset")[0]
        if "message_map" in stored:
            optional["message_map"] = gf2.from_strings(stored["message_map"], k, "message_map")
        return cls(
            generator=generator,
            parity_check=gf2.from_strings(stored["parity_check"], n, "parity_check"),
            name=str(stored["code"]),
            message_positions=tuple(stored["message_positions"]),
            **optional,
        )

    def to_json(self) -> dict[str, Any]:
        """The code's keys of design.json. `offset` and `message_map` appear only when used."""
        stored = {
            "code": self.name,
            "n": self.n,
            "k": self.k,
            "message_positions": list(self.message_positions),
            "generator": gf2.to_strings(self.generator),
            "parity_check": gf2.to_strings(self.parity_check),
        }
        if self.offset.any():
            stored["offset"] = gf2.to_strings(self.offset[None])[0]
        if self.message_map is not None:
            stored["message_map"] = gf2.to_strings(self.message_map)
        return stored

    def with_offset(self, offset: ArrayLike) -> Self:
        """The same code, with these n bits added to every codeword in place of its own offset."""
        return replace(self, offset=_offset(offset, self.n))

    def with_encoding(self, generator: ArrayLike) -> Self:
        """The same code, with message m sent as m @ `generator`, systematic or not."""
        g = _matrix(generator, "the generator")
        if g.shape != self.generator.shape or not gf2.same_row_space(g, self.generator):
            raise InputError(
                f"to map messages, the generator must have {self.k} independent rows that are "
                f"codewords; it has {len(g)} rows of rank {gf2.rank(g)}"
            )
        return replace(self, message_map=_inverse(g[:, list(self.message_positions)]))

    def with_message_positions(self, positions: Sequence[int]) -> Self:
        """The same code, with message bit j sent at `positions[j]`."""
        within = [position for position in positions if 0 <= position < self.n]
        generator, pivots = gf2.row_reduce(self.generator, within)
        if pivots != list(positions) or len(pivots) != self.k:
            raise InputError(
                f"the message positions must be {self.k} positions below {self.n} whose bits are "
                f"independent, such as {','.join(map(str, self.message_positions))}"
            )
        return replace(self, generator=generator, message_positions=tuple(pivots), message_map=None)

    @property
    def n(self) -> int:
        return self.generator.shape[1]

    @property
    def k(self) -> int:
        return self.generator.shape[0]

    @cached_property
    def linear(self) -> Self:
        """The same code with no offset and no message map; itself, if it has neither."""
        if self.message_map is None and not self.offset.any():
            return self
        return replace(self, offset=np.zeros_like(self.offset), message_map=None)

    @cached_property
    def encoding(self) -> Bits:
        """The generator that messages are multiplied by, before the offset is added."""
        if self.message_map is None:
            return self.generator
        return _matrix(gf2.multiply(_inverse(self.message_map), self.generator), "the generator")

    @cached_property
    def is_cyclic(self) -> bool:
        """Whether every rotation of a codeword of `linear` is one, in this column order."""
        return bool(self.linear.is_codeword(np.roll(self.generator, 1, axis=1)).all())

    def encode(self, messages: ArrayLike) -> Bits:
        return gf2.multiply(gf2.as_bits(messages, "messages", self.k), self.encoding) ^ self.offset

    def messages(self, words: ArrayLike) -> Bits:
        sent = self._without_offset(words)[..., list(self.message_positions)]
        return sent if self.message_map is None else gf2.multiply(sent, self.message_map)

    def is_codeword(self, words: ArrayLike) -> Flags:
        syndromes = gf2.multiply(self._without_offset(words), self.parity_check.T)
        return np.asarray(~syndromes.any(axis=-1))

    def _without_offset(self, words: ArrayLike) -> Bits:
        return gf2.as_bits(words, "words", self.n) ^ self.offset

    def _identity(self) -> tuple[Any, ...]:
        arrays = self.encoding, self.parity_check, self.offset
        return self.n, self.name, self.message_positions, *(each.tobytes() for each in arrays)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, because a pickled array forgets that it was read-only.
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return partial(type(self), **fields), ()

    def __repr__(self) -> str:
        return f"<Code {self.name}: n={self.n}, k={self.k}>"


def _matrix(values: ArrayLike, what: str) -> Bits:
    matrix = gf2.frozen_matrix(values, what)
    check_length(matrix.shape[1])
    return matrix


def _offset(values: ArrayLike, n: int) -> Bits:
    bits = gf2.as_bits(values, "the offset")
    if bits.shape != (n,):
        raise InputError(f"the offset must be one word of {n} bits, not of shape {bits.shape}")
    return gf2.frozen_matrix([bits], "the offset")[0]


def _message_map(values: ArrayLike, k: int) -> Bits | None:
    """An identity is kept as None, so that equal codes are stored alike."""
    matrix = gf2.frozen_matrix(values, "the message map")
    if matrix.shape != (k, k) or gf2.rank(matrix) != k:
        raise InputError(f"the message map must be an invertible {k} by {k} matrix")
    return None if np.array_equal(matrix, np.eye(k)) else matrix


def _inverse(matrix: Bits) -> Bits:
    size = len(matrix)
    return gf2.row_reduce(np.hstack([matrix, np.eye(size, dtype=np.uint8)]))[0][:, size:]


def _check_dimension(n: int, k: int) -> None:
    if not 0 < k < n:
        lack = "message" if k == 0 else "parity"
        raise InputError(
            f"the matrix gives n = {n} and k = {k}, so no {lack} bits; "
            "check that it is the right one, with one column for each bit of a codeword"
        )


def _identity_columns(matrix: Bits) -> list[int]:
    """For each row a column with its only one there, side by side if possible; or none at all."""
    rows, length = matrix.shape
    for start in range(length - rows + 1):
        if np.array_equal(matrix[:, start : start + rows], np.eye(rows)):
            return list(range(start, start + rows))
    alone = matrix & (matrix.sum(axis=0) == 1)
    return alone.argmax(axis=1).tolist() if alone.any(axis=1).all() else []
