"""Which engines there are, what each declares, and loading one."""

import importlib
import os
import pkgutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol, cast

from s2st.adaptation.prosody import BY_HSMMS, PROSODIES, languages_with
from s2st.audio.vocoders.synthesis import VOCODERS
from s2st.errors import UsageError
from s2st.models.folders import ModelFolder
from s2st.models.loaded import LoadedModels
from s2st.models.options import USUAL_MAPPING, USUAL_VOCODER, Options
from s2st.text.frontend import front_end
from s2st.tts.protocol import Engine


class Download(Protocol):
    """The module that fetches an engine's model."""

    def folder(self) -> Path: ...

    def files(self) -> ModelFolder: ...

    def install(self) -> None: ...


@dataclass(frozen=True)
class Entry:
    """Code is named, not imported, so that an engine costs nothing until it is chosen."""

    engine_class: str
    languages: tuple[str, ...] | None = None  # None: all
    vocoders: tuple[str, ...] = ()  # that --vocoder may name
    takes_prosody: bool = True
    prosody_by_default: bool = True  # whether the language's prosody model speaks unasked
    needs_inventory: bool = False
    download_module: str | None = None

    @property
    def download(self) -> Download | None:
        if self.download_module is None:
            return None
        return cast(Download, importlib.import_module(self.download_module))

    def speaks(self, language: str) -> bool:
        return self.languages is None or language in self.languages

    def accepts_vocoder(self, name: str) -> bool:
        return name == USUAL_VOCODER or name in self.vocoders


ENGINES = {
    "auto": Entry(
        "s2st.tts.automatic:AutomaticEngine", takes_prosody=False, prosody_by_default=False
    ),
    "hsmm": Entry("s2st.tts.hsmm.engine:HsmmEngine", vocoders=VOCODERS),
    "natural": Entry(
        "s2st.tts.natural.engine:NaturalEngine",
        takes_prosody=False,
        prosody_by_default=False,
        download_module="s2st.tts.natural.installation",
    ),
    "psola": Entry("s2st.mandarin.psola:PsolaEngine", ("zh",), needs_inventory=True),
    "units": Entry(
        "s2st.mandarin.units:UnitsEngine",
        ("zh",),
        VOCODERS,
        prosody_by_default=False,
        needs_inventory=True,
    ),
}
AUTOMATIC, BUILT_IN, PREFERRED = "auto", "hsmm", "natural"


def entry(name: str | None) -> Entry:
    if name not in ENGINES:
        raise UsageError(f"Unknown engine {name!r}. Choose from {', '.join(ENGINES)}.")
    return ENGINES[name]


def _named(languages: tuple[str, ...]) -> str:
    return " and ".join(f"{front_end(code).name} ({code})" for code in languages)


def check_language(language: str, options: Options) -> None:
    """Refuse an engine or a prosody model that was chosen for a language that it cannot speak."""
    if options.engine is not None and not entry(options.engine).speaks(language):
        raise UsageError(
            f"The {options.engine} engine speaks only "
            f"{_named(entry(options.engine).languages or ())}. "
            f"For '{language}', use --engine {BUILT_IN} or {PREFERRED}."
        )
    served = languages_with(options.prosody)
    if options.prosody != BY_HSMMS and served and language not in served:
        raise UsageError(
            f"The {options.prosody} prosody is for {_named(served)} alone. Leave out --prosody."
        )


def _engine_name(options: Options) -> str:
    """A choice that only the HSMMs can follow chooses them."""
    needs_hsmms = (
        options.vocoder != USUAL_VOCODER or options.prosody or options.mapping != USUAL_MAPPING
    )
    if options.engine in (None, AUTOMATIC) and needs_hsmms:
        return BUILT_IN
    return options.engine or os.environ.get("S2ST_ENGINE") or AUTOMATIC


def choose_engine(options: Options) -> Options:
    """Refuse choices that do not go together, and name the engine that they mean."""
    name = _engine_name(options)
    declared = entry(name)
    if options.prosody not in (None, *PROSODIES):
        raise UsageError(
            f"Unknown prosody {options.prosody!r}. Choose from {', '.join(PROSODIES)}."
        )
    if not declared.accepts_vocoder(options.vocoder):
        _refuse_vocoder(name, options.vocoder)
    if options.prosody is not None and not declared.takes_prosody:
        raise UsageError(f"The {name} engine has its own prosody. Use --prosody with another.")
    chosen = replace(options, engine=name)
    if declared.needs_inventory:
        chosen = replace(chosen, inventory=chosen.inventory_folder)
    elif options.inventory is not None:
        recorded = " or ".join(name for name, each in ENGINES.items() if each.needs_inventory)
        raise UsageError(f"--inventory is for recorded sound. Add --engine {recorded}.")
    return chosen


def _refuse_vocoder(engine: str, vocoder: str) -> None:
    takers = [name for name, each in ENGINES.items() if vocoder in each.vocoders]
    if not takers:
        known = dict.fromkeys(name for each in ENGINES.values() for name in each.vocoders)
        raise UsageError(f"Unknown vocoder {vocoder!r}. Choose from {', '.join(known)}.")
    raise UsageError(
        f"The {engine} engine has no vocoder {vocoder}. Use --vocoder with --engine {takers[0]}."
    )


def for_engine(name: str, options: Options) -> Options:
    """Return the options for another engine, less those that it does not take."""
    declared = entry(name)
    return replace(
        options,
        engine=name,
        vocoder=options.vocoder if declared.accepts_vocoder(options.vocoder) else USUAL_VOCODER,
        prosody=options.prosody if declared.takes_prosody else None,
        mapping=USUAL_MAPPING,
        inventory=options.inventory if declared.needs_inventory else None,
    )


def load_engine(options: Options, loaded: LoadedModels | None = None) -> Engine:
    chosen = choose_engine(options)
    engine_class = pkgutil.resolve_name(entry(chosen.engine).engine_class)
    engine: Engine = engine_class(chosen, loaded or LoadedModels())
    return engine
