"""Which models do the work. One frozen value carries the choices from a door to their users."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from s2st.errors import UsageError
from s2st.models.device import device_name
from s2st.support.store import PathLike

USUAL_MAPPING = "data"
MAPPINGS = (USUAL_MAPPING, "transform")
USUAL_VOCODER = "world"  # stands for "the engine's own" with an engine that has no WORLD


@dataclass(frozen=True)
class Options:
    """Each field is named as its flag and its keyword are. None leaves the choice to s2st."""

    engine: str | None = None
    vocoder: str = USUAL_VOCODER
    prosody: str | None = None
    inventory: PathLike | None = None
    asr: str | None = None
    mt: str | None = None
    method: str | None = None
    mapping: str = USUAL_MAPPING
    glossary: PathLike | None = None
    device: str | None = None

    def __post_init__(self) -> None:
        device_name(self.device)
        if self.mapping not in MAPPINGS:
            raise UsageError(
                f"Unknown mapping {self.mapping!r}. Choose from {', '.join(MAPPINGS)}."
            )

    @property
    def inventory_folder(self) -> Path:
        if self.inventory is None:
            raise UsageError(
                f"The {self.engine} engine needs --inventory DIR. Make one with `s2st inventory`."
            )
        return Path(self.inventory)


def options_among(values: dict[str, Any]) -> dict[str, Any]:
    """Return those of a command's parsed `values` that are fields of `Options`, and are set."""
    names = [field.name for field in fields(Options)]
    return {name: values[name] for name in names if values.get(name) is not None}
