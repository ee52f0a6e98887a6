"""The models on disk: listing, adding and removing them."""

import contextlib
from dataclasses import replace
from pathlib import Path

from s2st.asr import registry as recognisers
from s2st.asr.policy import Recognisers
from s2st.diarisation.encoder import SPEAKER_ENCODER
from s2st.errors import S2stError, UsageError
from s2st.hsmm import catalogue
from s2st.hsmm.model import CARD_NAME, FILE_NAME, load_model
from s2st.models.conversion import cache
from s2st.models.device import choose_device
from s2st.models.folders import DAMAGED
from s2st.models.loaded import LoadedModels
from s2st.models.options import Options
from s2st.mt.protocol import Use
from s2st.mt.registry import back_end_of, fetch_translator, full_name
from s2st.separation.network import SEPARATOR
from s2st.support import store
from s2st.text.frontend import front_end, language_code
from s2st.tts.registry import AUTOMATIC, ENGINES, PREFERRED, choose_engine, load_engine

_HELPERS = {model.name: model for model in (SEPARATOR, SPEAKER_ENCODER)}


def on_disk() -> list[tuple[str, str, Path]]:
    """Return each model's name, kind and folder."""
    found = []
    for code, path in catalogue.languages().items():
        is_shipped = catalogue.SHIPPED in path.parents
        found.append((code, "average voice" + ", shipped" * is_shipped, path.parent))
    downloads = [(name, "engine", engine.download) for name, engine in ENGINES.items()]
    for name, kind, model in [*downloads, *((name, "sound", m) for name, m in _HELPERS.items())]:
        if model and model.folder().is_dir():
            is_damaged = model.files().path.is_dir() and not model.files().is_whole()
            found.append((name, DAMAGED if is_damaged else kind, model.folder()))
    own = [entry for back_end in recognisers.back_ends() for entry in back_end.folders()]
    return found + cache.folders() + own


def add(name: str) -> None:
    """Install a trained language's folder, or fetch and convert a model."""
    if back_end_of(name).IS_REMOTE:
        raise UsageError("A chat server keeps its own models. Give its URL to --mt.")
    folder = Path(name)
    is_offered = any(name in back_end.NAMES for back_end in recognisers.back_ends())
    is_ours = is_offered or name in (*ENGINES, *_HELPERS, *catalogue.languages())
    is_checkpoint = (folder / "config.json").exists()
    if (folder / FILE_NAME).exists() or (folder.is_dir() and not (is_checkpoint or is_ours)):
        target = catalogue.installed_folder() / language_code(
            load_model(folder / FILE_NAME).language
        )
        with contextlib.suppress(FileNotFoundError):
            store.write_bytes(target / CARD_NAME, (folder / CARD_NAME).read_bytes())
        store.write_bytes(target / FILE_NAME, (folder / FILE_NAME).read_bytes())
    elif name in ENGINES and (download := ENGINES[name].download):
        download.install()
    elif name in _HELPERS:
        _HELPERS[name].install()
    elif claimants := [each for each in recognisers.back_ends() if each.claims(name)]:
        claimants[0].install(name, None)
    elif name not in catalogue.languages():
        back_end_of(name).install(full_name(name))


def add_direction(source: str, target: str, options: Options) -> None:
    """Fetch all that files, batches and live sessions may ask for. Any failure is an error."""
    device, engine = choose_device(options.device), choose_engine(options).engine
    for language in (source, target):
        front_end(language).check_installed()
    if source != target:  # first, since a direction with no route needs nothing else
        fetch_translator(source, target, options.mt, Use(LoadedModels(), device=device))
    Recognisers(options.asr, device=device).install(source)
    if engine in (AUTOMATIC, PREFERRED):  # `auto` would pass over a failure
        load_engine(replace(options, engine=PREFERRED))
    for helper in _HELPERS.values():
        helper.install()


def remove(name: str) -> None:
    """Delete our copy of a model. The Hugging Face cache, which others share, is left alone."""
    folders = [folder for listed, _, folder in on_disk() if listed in (name, full_name(name))]
    if not folders:
        raise S2stError(f"No model {name!r} is on disk. `s2st models` lists those that are.")
    if any(catalogue.SHIPPED in folder.parents for folder in folders):
        raise S2stError(
            f"{name} is part of s2st and cannot be removed. Name a model that you added."
        )
    for folder in folders:
        store.remove_folder(folder)
