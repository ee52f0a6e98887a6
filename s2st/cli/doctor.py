"""`s2st doctor`. It downloads nothing, loads no model, and asks no chat server."""

import importlib.metadata
import os
import platform
import shutil
from argparse import Namespace
from collections.abc import Callable

import s2st
from s2st.cli.listings import Row, model_rows, print_table, route_name
from s2st.errors import S2stError, reason
from s2st.hsmm import catalogue
from s2st.models.device import device_name, survey
from s2st.mt.chat.address import KEY_VARIABLE
from s2st.support import store
from s2st.support.machine import cores

_LIBRARIES = (
    "ctranslate2 onnxruntime onnxruntime-gpu faster-whisper transformers huggingface-hub "
    "numpy numba av websockets"
).split()


def run_doctor(options: Namespace) -> None:
    """What is amiss in one section is shown there, and the others follow."""
    sources, targets = (
        [catalogue.known_language(code)] if code else list(catalogue.languages())
        for code in (options.source, options.to)
    )
    directions = [(source, target) for source in sources for target in targets if source != target]
    sections: dict[str, Callable[[], list[Row]]] = {
        "Versions": _versions,
        "Machine": _machine,
        "Devices": lambda: _devices(options.device),
        "Models": model_rows,
        "Sound devices": _sound_devices,
        "Routes": lambda: [(f"{s} -> {t}", _route(s, t, options.mt)) for s, t in directions],
    }
    for title, find in sections.items():
        print(title)
        try:
            print_table(find() or [("none",)], indent=2)
        except (S2stError, OSError) as error:
            print_table([(str(error),)], indent=2)


def _versions() -> list[Row]:
    rows: list[Row] = [("s2st", s2st.__version__), ("Python", platform.python_version())]
    for name in _LIBRARIES:
        rows += [(name, found.version) for found in importlib.metadata.distributions(name=name)][:1]
    return rows


def _machine() -> list[Row]:
    from distributed.system import memory_limit  # it knows a container's limit too

    home = store.home().absolute()
    nearest = next(folder for folder in (home, *home.parents) if folder.exists())
    return [
        ("system", platform.platform()),
        ("cores", str(cores())),
        ("memory", f"{memory_limit() / 2**30:.1f} GiB"),
        ("S2ST_HOME", f"{home} ({shutil.disk_usage(nearest).free / 1e9:.0f} GB free)"),
        (KEY_VARIABLE, "set" if os.environ.get(KEY_VARIABLE) else "not set"),
    ]


def _devices(choice: str | None) -> list[Row]:
    name, found = device_name(choice), survey()
    gpu = found.device
    rows: list[Row] = [
        ("choice", name),
        ("GPU", f"{gpu.free_bytes / 2**30:.1f} GiB free" if gpu.is_gpu else "none that works"),
    ]
    if found.obstacle:
        rows.append(("obstacle", f"{found.obstacle}. {found.cure}."))
    if name == "cuda" and (found.obstacle or not gpu.is_gpu):
        return [*rows, ("outcome", "Commands will fail. Give --device cpu or auto.")]
    is_used = gpu.is_gpu and name != "cpu"
    return [
        *rows,
        ("recognition and translation", f"cuda, {gpu.compute_type}" if is_used else "cpu, int8"),
        ("natural voice", "cuda" if is_used and gpu.speaks_on_gpu else "cpu"),
    ]


def _sound_devices() -> list[Row]:
    from s2st.audio.devices.duplex import Devices

    Devices.check()
    import sounddevice

    try:
        found, defaults = sounddevice.query_devices(), list(sounddevice.default.device)
    except sounddevice.PortAudioError as error:
        raise S2stError(f"Cannot list them ({reason(error)}). Check the sound system.") from None
    rows: list[Row] = []
    for index, device in enumerate(found):
        roles = [
            f"default {role}" if index == default else role
            for role, default in zip(("input", "output"), defaults, strict=True)
            if device[f"max_{role}_channels"]
        ]
        rows.append((str(index), device["name"], ", ".join(roles)))
    return rows


def _route(source: str, target: str, choice: str | None) -> str:
    """Name the route that is tried first and, if that needs the network, the one that does not."""
    from s2st.mt.registry import Plan, back_end_of

    def on_disk(name: str) -> bool:
        return bool(back_end_of(name).is_on_disk(name))

    plan = Plan.of(source, target, choice)
    ways = [[name] for name in plan.direct]
    if both := [half.direct for half in plan.through]:
        ways.append([half[0] for half in both])
        ways.append([next(filter(on_disk, half), half[0]) for half in both])
    if not ways:
        return "no translator"
    at_hand = next((way for way in ways if all(map(on_disk, way))), None)
    if at_hand is None or at_hand == ways[0]:
        return _described(ways[0])
    occasion = "if it fails" if back_end_of(ways[0][0]).IS_REMOTE else "with no network"
    return f"{_described(ways[0])}; {occasion}, {_described(at_hand)}"


def _described(way: list[str]) -> str:
    return "through en: " * (len(way) > 1) + " + ".join(map(route_name, way))
