"""Where a Modbus device keeps a value, and in what form."""

import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from satcurve.errors import InputError

TABLES = ("holding", "input", "coil", "discrete")

_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}


@dataclass(frozen=True)
class Register:
    """``scale`` is what one count is worth. ``bit`` picks a flag from a word. Addresses count from zero."""

    role: str
    table: str
    address: int
    type: str = "uint16"
    scale: float = 1.0
    word_order: str = "big"
    bit: int | None = None

    @classmethod
    def described(cls, role: str, entry: Any, *, written: bool, **defaults: Any) -> "Register":
        """From a profile's entry: a holding register's address, or a table such as ``{ coil = 3 }``."""
        given = dict(entry) if isinstance(entry, Mapping) else {"holding": entry}
        tables = [table for table in TABLES if table in given]
        if len(tables) != 1 or not set(given) <= {*tables, "type", "scale", "bit"}:
            raise InputError(
                f"{role} is {entry!r}; give an address, or a table with one of {', '.join(TABLES)}, "
                "and perhaps type, scale or bit"
            )
        address = given.pop(tables[0])
        register = cls(role, tables[0], address, **defaults | given)
        if written and (register.table not in ("holding", "coil") or register.bit is not None):
            raise InputError(
                f"{role} is {entry!r}, which cannot be written; give a whole holding register or a coil"
            )
        return register

    def __post_init__(self) -> None:
        self._require("type", self.type in list(_FORMATS), f"one of {', '.join(_FORMATS)}")
        is_ordered = self.word_order in ("big", "little")
        self._require("word_order", is_ordered, "'big' (high word first) or 'little'")
        self._require("address", type(self.address) is int and 0 <= self.address < 65536, "0 to 65535")
        is_positive = type(self.scale) in (int, float) and 0 < self.scale < math.inf
        self._require("scale", is_positive, "a number above zero")
        is_word = self.type == "uint16" and not self.is_coil
        in_a_word = is_word and type(self.bit) is int and 0 <= self.bit < 16
        self._require("bit", self.bit is None or in_a_word, "0 to 15, of a uint16 register")

    def __str__(self) -> str:
        return f"{self.role} ({self.table} {self.address})"

    @property
    def is_coil(self) -> bool:
        """Whether the table holds single bits."""
        return self.table in ("coil", "discrete")

    @property
    def size(self) -> int:
        return 1 if self.is_coil else struct.calcsize(_FORMATS[self.type]) // 2

    @property
    def cells(self) -> set[tuple[str, int, int]]:
        """The table, address and number of each bit that it takes up."""
        bits = range(16) if self.bit is None else [self.bit]
        return {(self.table, self.address + word, bit) for word in range(self.size) for bit in bits}

    def encode(self, value: float) -> list[int]:
        """The words that come nearest to ``value``. Raises `OverflowError` if it is out of range."""
        if self.is_coil or self.bit is not None:
            return [bool(value) << (self.bit or 0)]
        counts = value / self.scale
        try:
            packed = struct.pack(_FORMATS[self.type], counts if self.type == "float32" else round(counts))
        except (struct.error, ValueError) as error:
            raise OverflowError(error) from None
        return self._ordered(struct.unpack(f">{self.size}H", packed))

    def decode(self, words: Sequence[int]) -> float:
        if self.is_coil or self.bit is not None:
            return words[0] >> (self.bit or 0) & 1
        (counts,) = struct.unpack(_FORMATS[self.type], struct.pack(f">{self.size}H", *self._ordered(words)))
        return counts * self.scale

    def _ordered(self, words: Sequence[int]) -> list[int]:
        return list(words if self.word_order == "big" else reversed(words))

    def _require(self, name: str, condition: bool, wanted: str) -> None:
        if not condition:
            raise InputError(f"the {name} of {self.role} is {getattr(self, name)!r}; give {wanted}")


def check_apart(registers: Sequence[Register]) -> None:
    for position, register in enumerate(registers):
        for other in registers[:position]:
            if register.cells & other.cells:
                raise InputError(f"{other} and {register} overlap; a 32-bit value takes two addresses")
