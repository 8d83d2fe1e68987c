"""The base of the typed records in which a table keeps what it knows beside its columns."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from gprlib.core.errors import DataError
from gprlib.core.table import Table


class Record(BaseModel):
    """A typed, immutable view of a table's `facts`, which are stored as plain JSON values."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def of(cls, table: Table) -> Self:
        """Read the record from a table's facts. Raises DataError if the table is of another kind."""
        try:
            return cls.model_validate(table.facts)
        except ValidationError as error:
            raise DataError(
                f"This table lacks '{error.errors()[0]['loc'][0]}', so it is not the one that the step takes. "
                "Check the order of the steps and of their arguments."
            ) from None

    def facts(self) -> dict[str, Any]:
        """Return the record as the plain values that a table stores."""
        return self.model_dump(mode="json", by_alias=True)

    def but(self, **changes: Any) -> Self:
        """Return a validated copy with some fields changed."""
        return self.model_validate({**dict(self), **changes})
