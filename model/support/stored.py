"""Every kind of JSON file that dualflip reads back, with its migrations."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from dualflip.model.io.text import read_text

from .errors import InputError

Record = dict[str, Any]
T = TypeVar("T")


@dataclass(frozen=True)
class StoredKind:
    """Migration i turns a record of format i + 1 into one of format i + 2."""

    what: str
    advice: str
    migrations: tuple[Callable[[Record], Record], ...] = ()

    @property
    def format(self) -> int:
        """The newest."""
        return 1 + len(self.migrations)

    def parse(self, stored: Any, build: Callable[[Record], T]) -> T:
        """`build` of the record in the newest format. Any damage becomes an `InputError`."""
        version = stored.get("format") if isinstance(stored, dict) else None
        if type(version) is not int or version < 1:
            raise InputError(f"it is not {self.what}: it has no format number; {self.advice}")
        if version > self.format:
            raise InputError(
                f"it has the newer format {version!s:.20}, and this dualflip reads up to format "
                f"{self.format}; upgrade dualflip"
            )
        try:
            for migrate in self.migrations[version - 1 :]:
                stored = migrate(stored)
            return build(stored)
        except KeyError as error:
            raise InputError(f"it is damaged: the key {error} is missing; {self.advice}") from error
        except InputError:
            raise
        except (TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
            raise InputError(f"it is damaged ({error}); {self.advice}") from error

    def load(self, path: str | os.PathLike[str], build: Callable[[Record], T]) -> T:
        """`parse` a file. With `dict` to build, it gives the record itself."""
        text = read_text(path)
        try:
            return self.parse(json.loads(text), build)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is damaged or not JSON ({error}); {self.advice}") from error


def valid(record: Any, key: str, kind: Any, *bounds: float, within: str = "") -> Any:
    """A field of this kind and within these bounds, for the `build` of `StoredKind.parse`."""
    value: Any = record.get(key) if isinstance(record, dict) else None
    is_wrong = not isinstance(value, kind) or isinstance(value, bool)
    if is_wrong or (bounds and not bounds[0] <= value <= bounds[1]):
        raise ValueError(f"it has no valid {within}{key}, but {value!r:.40}")
    return value


def json_text(record: Record) -> str:
    """The text of any JSON that we store or print."""
    return json.dumps(record, indent=1, allow_nan=False) + "\n"


def _design_from_1(stored: Record) -> Record:
    """Format 2 only adds keys, which a reader of format 1 would skip and so decode wrongly."""
    return stored


DESIGN = StoredKind("a dualflip design", "generate the design again", (_design_from_1,))
MEASUREMENT = StoredKind("a measurement of a core", "delete it, and it will be measured again")
VERIFICATION = StoredKind("a record of verification", "run `dualflip verify` again")
REPORT = StoredKind("a synthesis report", "run `dualflip synth` again")
ROUTING_FAILURE = StoredKind("a record of a failed routing", "delete it to route again")
ERROR_RATES = StoredKind("a file of error rates", "give a file that `dualflip ber -o` wrote")
